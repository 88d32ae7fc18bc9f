# The dashboard on http://127.0.0.1:8050, with two workers and Redis. See docs/hosting.md.
x-lab: &lab
  build: .
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    TELETRAFFIC_BROKER_URL: redis://redis:6379/0
    TELETRAFFIC_SOLVERS: "2"
  depends_on:
    redis:
      condition: service_healthy

services:
  web:
    <<: *lab
    ports: ["127.0.0.1:8050:8050"]

  worker:
    <<: *lab
    command: [worker]
    deploy:
      replicas: 2
    # The image's check asks the web server, which a worker does not run.
    healthcheck:
      disable: true

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Results have an expiry and the job board has none, so volatile-lru never evicts the board.
    command: [redis-server, --maxmemory, 1gb, --maxmemory-policy, volatile-lru, --save, "300", "1"]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  redis:
