import asyncio

from fastapi import FastAPI, WebSocket
from websockets.asyncio.client import connect

from curbstone.runtime.settings import Settings
from curbstone.runtime.web.http import HttpServer, listen, url_of
from curbstone.runtime.web.websockets import send_texts


def test_texts_that_share_a_write_arrive_as_separate_messages_whatever_their_length():
    texts = ["é", *("x" * length for length in (0, 125, 126, 65_535, 65_536))]
    app = FastAPI()

    @app.websocket("/")
    async def speak(socket: WebSocket):
        await socket.accept()
        await send_texts(socket, [text.encode() for text in texts])
        await socket.close()

    async def main():
        server = HttpServer(app, Settings())
        with listen("127.0.0.1", 0) as listener:
            serving = asyncio.create_task(server.serve([listener]))
            async with connect(url_of(listener).replace("http", "ws"), proxy=None) as reader:
                heard = [message async for message in reader]
            server.should_exit = True
            await serving
        return heard

    assert asyncio.run(main()) == texts
