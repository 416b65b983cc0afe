# Two replicas on one persistent Redis, behind a load balancer on http://127.0.0.1:3000.
#   BIDSIEVE_TOKEN=$(openssl rand -hex 24) docker compose up --build
name: bidsieve

x-replica: &replica
  build: .
  restart: unless-stopped
  environment:
    BIDSIEVE_TOKEN: ${BIDSIEVE_TOKEN:?set BIDSIEVE_TOKEN to a long random secret}
    BIDSIEVE_REDIS: redis://redis:6379
    # Long enough for the balancer's probe to see that a replica is stopping.
    BIDSIEVE_DRAIN_MS: '1500'
  stop_grace_period: 70s
  depends_on:
    redis:
      condition: service_healthy

services:
  replica-1: *replica
  replica-2: *replica

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Redis answers a write only once it is on disk, and refuses writes rather than evict a market.
    command: ['--appendonly', 'yes', '--appendfsync', 'always', '--maxmemory-policy', 'noeviction']
    volumes:
      - redis-data:/data
    healthcheck:
      test: ['CMD-SHELL', 'redis-cli ping | grep -q PONG']
      interval: 2s
      retries: 60

  balancer:
    image: haproxy:lts-alpine
    restart: unless-stopped
    environment:
      LISTEN: 0.0.0.0:3000
      REPLICA_1: replica-1:3000
      REPLICA_2: replica-2:3000
      NAME_SERVER: 127.0.0.11:53
    volumes:
      - ./deploy/haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
    ports:
      - 127.0.0.1:3000:3000
    depends_on:
      - replica-1
      - replica-2

volumes:
  redis-data:
