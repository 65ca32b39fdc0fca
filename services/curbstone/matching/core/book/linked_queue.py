"""A linked queue, so that anything can leave from the middle in constant time."""

from typing import Generic, Self, TypeVar


class Link:
    """An item in a queue, which knows its neighbours and holds a number of shares."""

    def __init__(self) -> None:
        self.ahead: Self | None = None
        self.behind: Self | None = None
        self.shares = 0


T = TypeVar("T", bound=Link)


class Queue(Link, Generic[T]):
    """A doubly linked queue. It is itself a link, because a wheel is a queue of seats, which are queues too."""

    def __init__(self) -> None:
        super().__init__()
        self.first: T | None = None
        self.last: T | None = None

    def append(self, link: T) -> None:
        last = self.last
        link.ahead = last
        if last is None:
            self.first = link
        else:
            last.behind = link
        self.last = link

    def insert_before(self, link: T, behind: T) -> None:
        ahead = behind.ahead
        link.ahead, link.behind = ahead, behind
        behind.ahead = link
        if ahead is None:
            self.first = link
        else:
            ahead.behind = link

    def remove(self, link: T) -> None:
        ahead, behind = link.ahead, link.behind
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead
        link.ahead = None
        link.behind = None

    def send_to_back(self, link: T) -> None:
        self.remove(link)
        self.append(link)

    def links(self) -> list[T]:
        found: list[T] = []
        link = self.first
        while link is not None:
            found.append(link)
            link = link.behind
        return found
