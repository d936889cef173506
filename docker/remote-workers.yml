# Opens PostgreSQL and Redis to workers on other machines. Use it on a trusted network only.
# COMPOSE_FILE in .env turns it on: see docs/team/add-a-machine.md.
services:
  postgres:
    ports: ["${LAB_ADDRESS:?set it in .env}:5432:5432"]
  redis:
    ports: ["${LAB_ADDRESS:?set it in .env}:6379:6379"]
