"""The edges: message schemas, Kafka clients, files, the synthetic fleet, Prometheus."""
