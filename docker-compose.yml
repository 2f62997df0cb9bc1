# The server, workers, Redis and PostgreSQL. See docs/operating.md.
#
#     docker compose up --build --detach --scale worker=4
#
# It needs MCTUNE_TOKEN, POSTGRES_PASSWORD and REDIS_PASSWORD, in the environment or in a file named .env.
# The passwords become parts of URLs, so keep to letters and digits.

name: mctune

x-mctune: &mctune
  build: .
  init: true
  restart: unless-stopped

x-often: &often
  interval: 5s
  timeout: 5s
  retries: 12

services:
  server:
    <<: *mctune
    command: [serve, --host, 0.0.0.0, --workers, "0", --no-browser]
    environment:
      MCTUNE_TOKEN: ${MCTUNE_TOKEN:?choose a token}
      MCTUNE_DATABASE_URL: postgresql://mctune:${POSTGRES_PASSWORD:?choose a password}@postgres/mctune
      MCTUNE_BROKER_URL: redis://:${REDIS_PASSWORD:?choose a password}@redis:6379/0
    ports:
      - ${MCTUNE_BIND:-127.0.0.1}:8000:8000
    volumes:
      - server:/data
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_healthy }
    healthcheck:
      <<: *often
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/api/health')"]
      start_period: 60s

  worker:
    <<: *mctune
    command: [worker, --server, "http://server:8000", --processes, "1"]
    environment:
      MCTUNE_TOKEN: ${MCTUNE_TOKEN:?choose a token}
    volumes:
      - workers:/data
    depends_on:
      server: { condition: service_healthy }
    healthcheck:
      <<: *often
      interval: 30s
      timeout: 20s
      test: [CMD, python, -m, mctune_worker.health, "http://server:8000"]
      start_period: 120s

  # It holds only wake-up calls, which the server repeats, so it keeps nothing on disk.
  redis:
    image: redis:8-alpine
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?choose a password}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?choose a password}
    ports:
      - ${MCTUNE_BIND:-127.0.0.1}:6379:6379
    healthcheck:
      <<: *often
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: mctune
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *often
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, mctune]

volumes:
  server:
  workers:
  postgres:
