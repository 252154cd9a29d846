"""The run store in Redis and the Celery task."""
