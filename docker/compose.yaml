# PostgreSQL, an S3 server, the API and two workers. See docs/operations.md.
name: cogload

x-settings: &settings
  COGLOAD_DATABASE: postgres://cogload:${DATABASE_PASSWORD:?}@postgres/cogload
  COGLOAD_OBJECTS: s3://cogload
  COGLOAD_LOG_FORMAT: json
  AWS_ENDPOINT: http://s3:7070
  AWS_ALLOW_HTTP: "true"
  AWS_REGION: us-east-1
  AWS_ACCESS_KEY_ID: cogload
  AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?}

x-cogload: &cogload
  build:
    context: ..
    dockerfile: docker/Dockerfile
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    postgres:
      condition: service_healthy
    s3:
      condition: service_started

services:
  api:
    <<: *cogload
    command: serve --workers 0
    environment:
      <<: *settings
      COGLOAD_LISTEN: 0.0.0.0:8080
      COGLOAD_ADMIN_KEY: ${COGLOAD_ADMIN_KEY:?}
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      test: curl --fail --silent http://127.0.0.1:8080/readyz

  worker:
    <<: *cogload
    command: worker
    environment: *settings
    deploy:
      replicas: 2

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: cogload
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username cogload
      interval: 2s
      retries: 30

  s3:
    image: versity/versitygw:v1.8.0
    restart: unless-stopped
    # Each folder in /buckets is a bucket.
    command: --port :7070 posix /buckets
    environment:
      ROOT_ACCESS_KEY: cogload
      ROOT_SECRET_KEY: ${S3_SECRET:?}
    volumes:
      - objects:/buckets/cogload

volumes:
  database:
  objects:
