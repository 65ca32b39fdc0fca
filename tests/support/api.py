"""Reading order entry's problem responses and its stream."""

import json

from websockets.sync.client import connect


def problem(response):
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == response.status_code
    return response.status_code, response.json()["reason"]


def stream(server, query="", member=None, **options):
    headers = {"Authorization": f"Bearer {member.key}"} if member else {}
    return connect(f"ws{server.url[4:]}/v1/stream?{query}", additional_headers=headers, proxy=None, **options)


def until(reader, kind):
    messages = [json.loads(reader.recv(20))]
    while messages[-1]["type"] != kind:
        messages.append(json.loads(reader.recv(20)))
    return messages
