"""The yardstick: an ordinary FastAPI route that checks a header, validates the order and sends it back."""

import sys
from typing import Annotated

import uvicorn
from fastapi import Depends, FastAPI, Header
from pydantic import BaseModel


class Order(BaseModel):
    type: str
    symbol: str
    client_order_id: str
    side: str
    quantity: int
    price: str


async def caller(authorization: Annotated[str, Header()]):
    return authorization


app = FastAPI()


@app.post("/v1/orders", status_code=201)
async def echo(order: Order, key: Annotated[str, Depends(caller)]) -> Order:
    return order


@app.get("/readyz")
async def ready():
    return {}


uvicorn.run(app, port=int(sys.argv[-1]), access_log=False, log_level="warning")
