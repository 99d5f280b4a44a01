# From the repository's root: docker build --file deploy/Dockerfile --tag taquin:0.2.0 .

# Needs a shell, and either Rust with a C compiler or a ready /usr/local/bin/taquin.
ARG BUILD_BASE=rust:1.95-slim-bookworm
# Needs only libgcc_s and a glibc as new as the build's. Nothing is run in it.
ARG RUN_BASE=debian:bookworm-slim

FROM ${BUILD_BASE} AS build
WORKDIR /src
COPY . .
# If set, the image can search on an NVIDIA GPU.
ARG GPU=
RUN test -x /usr/local/bin/taquin || \
    cargo install --locked --path . --root /usr/local ${GPU:+--features gpu}

# NVIDIA's container toolkit mounts the driver, but not Vulkan's loader, nor libEGL and libXext, which
# the driver loads. They are unpacked with what they need, since installing them would bring Mesa.
WORKDIR /vulkan
RUN mkdir usr && if [ -n "${GPU}" ]; then \
        apt-get update && apt-get download libvulkan1 libegl1 libglvnd0 \
            libxext6 libx11-6 libxcb1 libxau6 libxdmcp6 libbsd0 libmd0 && \
        for package in ./*.deb; do dpkg-deb --extract "${package}" . || exit; done; \
    fi

# The tables to bake in, as SIZE or SIZE:GOAL. Those of the goal `last` serve `first` too.
ARG TABLES=4x4
# If set, also those that hard boards of over 16 cells may choose.
ARG LIBRARY=
# The workers' memory, which the tables must fit.
ARG TABLE_MEMORY=1Gi
RUN mkdir /data /tables && for wanted in ${TABLES}; do \
        case ${wanted} in *:*) goal=${wanted#*:} ;; *) goal=last ;; esac; \
        TAQUIN_TABLES=/tables taquin tables build \
            --size "${wanted%:*}" --goal "${goal}" --memory "${TABLE_MEMORY}" \
            ${LIBRARY:+--library} || exit; \
    done

FROM ${RUN_BASE}
# The tables come first: they seldom change, so an upgrade can reuse their layer.
COPY --from=build --chown=65532:65532 /tables /var/cache/taquin
COPY --from=build --chown=65532:65532 /data /var/lib/taquin
COPY --from=build /vulkan/usr /usr
COPY --from=build /usr/local/bin/taquin /usr/local/bin/taquin
ENV TAQUIN_TABLES=/var/cache/taquin TAQUIN_DATA_DIR=/var/lib/taquin
# By default the toolkit mounts only what CUDA needs.
ARG GPU=
ENV NVIDIA_DRIVER_CAPABILITIES=${GPU:+all}
USER 65532:65532
EXPOSE 50051 9090
ENTRYPOINT ["/usr/local/bin/taquin"]
CMD ["--help"]
