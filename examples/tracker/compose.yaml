# The tracker on Postgres and Electric: `docker compose up`, then open http://127.0.0.1:4680.
# This file has not been run: the project's tests use a stand-in for Electric, and no containers.
name: tracker

services:
  postgres:
    image: postgres:17
    command: ['-c', 'wal_level=logical']
    environment:
      POSTGRES_DB: tracker
      POSTGRES_PASSWORD: &password for-local-use-only
    volumes: ['postgres:/var/lib/postgresql/data']
    healthcheck:
      test: ['CMD', 'pg_isready', '--host=127.0.0.1', '--username=postgres']
      interval: 2s
      retries: 30

  # It publishes no port: browsers reach it only through the app's proxy.
  electric:
    image: electricsql/electric:1.7.12
    environment:
      DATABASE_URL: &database postgres://postgres:for-local-use-only@postgres/tracker?sslmode=disable
      ELECTRIC_SECRET: *password
    depends_on:
      postgres: { condition: service_healthy }

  app:
    image: node:22
    working_dir: /app
    # A copy, so that the container's node_modules stay out of your checkout.
    command: ['sh', '-c', 'tar -C /source -c --exclude=node_modules --exclude=dist . | tar -x && npm start']
    environment:
      DATABASE_URL: *database
      ELECTRIC_URL: http://electric:3000
      ELECTRIC_SECRET: *password
      LISTEN_ON: 0.0.0.0
    volumes: ['../..:/source:ro']
    ports: ['127.0.0.1:4680:4680']
    depends_on:
      postgres: { condition: service_healthy }
      electric: { condition: service_started }

volumes:
  postgres:
