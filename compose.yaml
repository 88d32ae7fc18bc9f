# The dashboard on http://127.0.0.1:8050, with two workers and Redis. See docs/hosting.md.
x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-lab: &lab
  <<: *confined
  build: .
  # Uploads wait here, and the machine code that the image holds is copied here.
  tmpfs: ["/tmp:size=2g"]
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
    <<: *confined
    image: redis:7-alpine
    user: redis
    # Results have an expiry and Celery's queues have none, so volatile-lru never evicts a queue.
    command: [redis-server, --maxmemory, 1gb, --maxmemory-policy, volatile-lru, --save, "300", "1"]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  redis:
