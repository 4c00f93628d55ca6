# Built from the repository's root: docker build --file docker/Dockerfile .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --package cogload

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /data cogload
COPY --from=build /source/target/release/cogload /usr/local/bin/
USER 10001
WORKDIR /data
ENV COGLOAD_DATA=/data COGLOAD_LISTEN=0.0.0.0:8080
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["cogload"]
CMD ["serve"]
