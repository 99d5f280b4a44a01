# A cluster on one machine. With both tokens exported:
#   docker compose --file deploy/compose.yaml up --detach --scale worker=3

x-taquin: &taquin
  image: ${TAQUIN_IMAGE:-taquin:0.2.0}
  restart: unless-stopped
  stop_grace_period: 30s
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  coordinator:
    <<: *taquin
    command: [coordinator, --listen=0.0.0.0:50051, --ops-listen=0.0.0.0:9090]
    environment:
      TAQUIN_CLIENT_TOKEN: ${TAQUIN_CLIENT_TOKEN:?choose a token for clients}
      TAQUIN_WORKER_TOKEN: ${TAQUIN_WORKER_TOKEN:?choose a token for workers}
    ports:
      - 127.0.0.1:${TAQUIN_PORT:-50051}:50051
      - 127.0.0.1:${TAQUIN_OPS_PORT:-9090}:9090
    networks: [default, workers]
    volumes: ["data:/var/lib/taquin"]
    mem_limit: 1g

  worker:
    <<: *taquin
    command: [worker, "--coordinator=http://coordinator:50051"]
    environment:
      TAQUIN_WORKER_TOKEN: ${TAQUIN_WORKER_TOKEN:?choose a token for workers}
    networks: [workers]
    depends_on: [coordinator]
    # A worker reads its threads and memory from these limits.
    cpus: ${TAQUIN_WORKER_CPUS:-1}
    mem_limit: ${TAQUIN_WORKER_MEMORY:-1g}

networks:
  workers:
    internal: true

volumes:
  data:
