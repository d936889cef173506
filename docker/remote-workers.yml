# Opens PostgreSQL and Redis to workers on other machines. Use it on a trusted network only:
#   docker compose -f docker-compose.yml -f docker/remote-workers.yml up -d
services:
  postgres:
    ports: ["${LAB_ADDRESS:?set it in .env}:5432:5432"]
  redis:
    ports: ["${LAB_ADDRESS:?set it in .env}:6379:6379"]
