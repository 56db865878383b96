# Any image with Go 1.26, a shell and CA certificates will do.
ARG BUILDER=golang:1.26

FROM ${BUILDER} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
# The build context has no .git, so the caller says what it holds.
ARG VERSION=dev
ARG COMMIT
# cmd/server needs no subcommand, so a container's arguments are the server's flags.
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=${VERSION} -X main.commit=${COMMIT}" \
    -o /out/futvol ./cmd/server
# The last stage has no shell, so its folders are made here.
RUN mkdir -p /out/data /out/tmp && chown 65532:65532 /out/data && chmod 1777 /out/tmp

FROM scratch
COPY --from=build /out/ /
# To verify a PostgreSQL server.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
# A number, so that Kubernetes can check runAsNonRoot.
USER 65532:65532
# This address is beyond loopback, so futvol starts only when given keys or --allow-anonymous.
ENV FUTVOL_LISTEN=:8080 FUTVOL_STORE=/data/futvol.db
VOLUME /data
EXPOSE 8080
# The probe is another process: it sees FUTVOL_* variables, but not the server's arguments.
HEALTHCHECK --interval=15s --timeout=5s --start-period=15s CMD ["/futvol", "--health-check"]
ENTRYPOINT ["/futvol"]
