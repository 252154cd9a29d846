# Fleetcast for a team. See docs/deployment.md for the two passwords and the other settings.

x-fleetcast: &fleetcast
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-web: &web
  FLEETCAST_PASSWORD: ${FLEETCAST_PASSWORD:?choose the password that users will give}
  FLEETCAST_URL_PREFIX: ${FLEETCAST_URL_PREFIX:-}

x-store: &store
  FLEETCAST_REDIS_URL: redis://:${FLEETCAST_REDIS_PASSWORD:?choose a password for Redis}@redis:6379/0
  FLEETCAST_LEASE_SECONDS: ${FLEETCAST_LEASE_SECONDS:-}
  # Mounted only so that the free space of Redis's disk can be checked.
  FLEETCAST_STORE_DIR: /var/lib/fleetcast

x-check: &check
  interval: 15s
  timeout: 10s
  retries: 3
  start_period: 30s

services:
  redis:
    image: redis:7-alpine
    user: redis
    restart: unless-stopped
    command:
      - redis-server
      - --port
      - "6379"
      - --requirepass
      - ${FLEETCAST_REDIS_PASSWORD:?choose a password for Redis}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${FLEETCAST_REDIS_PASSWORD:?choose a password for Redis}
    volumes: ["runs:/data"]
    healthcheck:
      <<: *check
      test: [CMD, sh, -c, redis-cli -p 6379 ping | grep -q PONG]

  backend:
    <<: *fleetcast
    command: [python, -m, fleetcast_backend, --api-only, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*web, *store]
      FLEETCAST_MAX_QUEUE: ${FLEETCAST_MAX_QUEUE:-}
      FLEETCAST_MAX_EXPECTED_SECONDS: ${FLEETCAST_MAX_EXPECTED_SECONDS:-}
      FLEETCAST_MAX_MEMORY_MB: ${FLEETCAST_MAX_MEMORY_MB:-}
      FLEETCAST_MAX_STORE_MB: ${FLEETCAST_MAX_STORE_MB:-}
    volumes: ["runs:/var/lib/fleetcast:ro"]
    depends_on: [redis]
    healthcheck:
      <<: *check
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8000/api/v1/health', trust_env=False).raise_for_status()"]

  frontend:
    <<: *fleetcast
    command: [python, -m, fleetcast_backend, --backend-url, "http://backend:8000", --host, 0.0.0.0, --port, "8050"]
    environment:
      <<: *web
      FLEETCAST_ALLOWED_HOSTS: ${FLEETCAST_ALLOWED_HOSTS:-}
      FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
    ports: ["${FLEETCAST_PUBLISH:-127.0.0.1:8050}:8050"]
    depends_on: [backend]
    healthcheck:
      <<: *check
      test: [CMD, python, -c, "import httpx; httpx.get('http://127.0.0.1:8050/api/v1/health', trust_env=False).raise_for_status()"]

  worker:
    <<: *fleetcast
    command: [fleetcast, worker]
    environment:
      <<: *store
      FLEETCAST_TIME_LIMIT_SECONDS: ${FLEETCAST_TIME_LIMIT_SECONDS:-}
      NUMBA_CACHE_DIR: /var/cache/fleetcast
    volumes: ["compile-cache:/var/cache/fleetcast", "runs:/var/lib/fleetcast:ro"]
    depends_on: [redis]
    healthcheck:
      <<: *check
      test: [CMD, python, -m, fleetcast_worker.health_check]

volumes:
  runs:
  compile-cache:
