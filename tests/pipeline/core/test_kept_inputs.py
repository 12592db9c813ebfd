import json
from datetime import UTC

from connectors.messages.decoding import canonical_form, decode
from pipeline.core.kept_inputs import KeptInputs
from tests.messages import wheel


def test_inputs_come_back_from_memory_and_from_the_file_alike():
    kept, sent = KeptInputs(), []
    for day in range(1300):
        sent.append(decode(json.dumps(wheel(day=day, note="x" * 1900)).encode(), UTC))
        kept.add("first" if day < 10 else "rest", canonical_form(sent[-1]), day)
        if day % 400 == 0:
            assert kept.of("first") == sent[:10]
    assert kept.of("rest") == sent[10:]
