# One image for the backend, the frontend and the workers.
FROM python:3.11-slim

COPY requirements/run.txt /tmp/requirements.txt
RUN pip install --no-cache-dir --no-deps --requirement /tmp/requirements.txt

COPY . /tmp/source
RUN pip install --no-cache-dir --no-deps /tmp/source \
    && rm -r /tmp/source \
    && useradd --create-home --uid 10001 fleetcast \
    && install --directory --owner fleetcast /var/cache/fleetcast

USER 10001
WORKDIR /home/fleetcast
ENV PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1
