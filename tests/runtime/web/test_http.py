"""The server behind a proxy."""

import pytest


@pytest.mark.parametrize(("proxies", "trusted"), [('["127.0.0.0/8"]', True), (None, False)])
def test_forwarded_headers_count_only_from_a_trusted_proxy(start_server, proxies, trusted):
    def get(path, caller):
        return server.public.get(path, headers={"X-Forwarded-Proto": "https", "X-Forwarded-For": caller})

    server = start_server(trusted_proxies=proxies, requests_per_second=1)
    assert get("/v1/orders/", "192.0.2.1").headers["location"].startswith("https://") is trusted
    limited = [get("/v1/book/XYZ", f"192.0.2.{number}").status_code == 429 for number in range(2, 22)]
    assert any(limited) is not trusted
