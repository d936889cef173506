# A team installation. It takes its secrets from .env: see docs/team/install.md.

x-chargesweep: &chargesweep
  build:
    context: .
    dockerfile: docker/Dockerfile
  init: true

x-servers: &servers
  CHARGESWEEP_DATABASE_URL: postgresql://chargesweep:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/chargesweep
  CHARGESWEEP_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0

x-after-migration: &after-migration
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    command: [postgres, -c, max_connections=200, -c, shared_buffers=512MB, -c, max_wal_size=4GB]
    environment:
      POSTGRES_USER: chargesweep
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, chargesweep]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      retries: 20

  migrate:
    <<: *chargesweep
    command: [chargesweep, db, upgrade]
    environment: *servers
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *chargesweep
    restart: unless-stopped
    command: [chargesweep, web, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *servers
      CHARGESWEEP_SECRET_KEY: ${CHARGESWEEP_SECRET_KEY:?set it in .env}
      CHARGESWEEP_BEHIND_PROXY: ${CHARGESWEEP_BEHIND_PROXY:-false}
      CHARGESWEEP_WEBHOOK_URL: ${CHARGESWEEP_WEBHOOK_URL:-}
      CHARGESWEEP_DASHBOARD_URL: ${CHARGESWEEP_DASHBOARD_URL:-}
      CHARGESWEEP_STUCK_S: ${CHARGESWEEP_STUCK_S:-300}
    ports: ["${WEB_PORT:-8000}:8000"]
    depends_on: *after-migration
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *chargesweep
    restart: unless-stopped
    command: [chargesweep, worker, --concurrency, "${WORKER_CONCURRENCY:-1}"]
    environment: *servers
    volumes: ["kernels:/home/chargesweep/.cache"]
    deploy:
      replicas: ${WORKERS:-1}
    stop_grace_period: 20s
    depends_on: *after-migration
    healthcheck:
      test: [CMD, chargesweep, worker, --check]
      interval: 60s
      start_period: 60s

volumes:
  postgres:
  redis:
  kernels:
