"""The health check, under the name that copies of release 0.1's docker-compose.yml call it by."""

from fleetcast_worker.health_check import main

if __name__ == "__main__":
    main()
