"""What a cluster's administrator does, through another client than Railwatch's."""

from confluent_kafka import TopicPartition, admin

from tests.kafka.services import wait_until


def _finish(futures):
    return [future.result(60) for future in futures.values()]


class Administrator:
    def __init__(self, broker):
        self._client = admin.AdminClient({"bootstrap.servers": broker, "log_level": 0})

    def topics(self):
        return self._client.list_topics(timeout=30).topics

    def create(self, name, partitions=1, config=None):
        _finish(self._client.create_topics([admin.NewTopic(name, partitions, config=config or {})]))
        wait_until(lambda: name in self.topics())

    def delete(self, name):
        _finish(self._client.delete_topics([name]))

    def config(self, name):
        (entries,) = _finish(self._client.describe_configs([admin.ConfigResource("topic", name)]))
        return {key: entry.value for key, entry in entries.items()}

    def alter(self, name, config, kind="topic"):
        entries = [
            admin.ConfigEntry(key, value, incremental_operation=admin.AlterConfigOpType.SET)
            for key, value in config.items()
        ]
        resource = admin.ConfigResource(kind, name, incremental_configs=entries)
        _finish(self._client.incremental_alter_configs([resource]))

    def delete_records(self, name):
        """All of them, as retention would in time."""
        partitions = [TopicPartition(name, n, -1) for n in self.topics()[name].partitions]
        _finish(self._client.delete_records(partitions))

    def delete_group(self, group):
        """With its offsets, as their expiry would."""
        _finish(self._client.delete_consumer_groups([group]))

    def allow(self, user, resource, name, pattern, operations):
        kind = admin.ResourceType[resource.upper().replace("-", "_")]
        bindings = [
            admin.AclBinding(
                kind,
                name,
                admin.ResourcePatternType[pattern.upper()],
                f"User:{user}",
                "*",
                admin.AclOperation[operation.replace("Configs", "_Configs").upper()],
                admin.AclPermissionType.ALLOW,
            )
            for operation in operations
        ]
        _finish(self._client.create_acls(bindings))
