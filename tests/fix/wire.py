"""A small dictionary, and a client that writes its frames without the code under test."""

from datetime import UTC, datetime

from curbstone.fix.codec import Framer
from curbstone.fix.dictionary import Dictionary
from curbstone.fix.session import Session

NOW = datetime(2026, 1, 5, 15, tzinfo=UTC).timestamp()
TIME = "20260105-15:00:00"
AGAIN = f"43=Y|122={TIME}|"
TYPES = {
    "STRING": "8 10 11 35 49 56 58 112 115 128 448 523 553 554",
    "INT": "9 45 98 108 452",
    "SEQNUM": "7 16 34 36",
    "BOOLEAN": "43 97 123 141",
    "UTCTIMESTAMP": "52 122",
    "NUMINGROUP": "453 802",
    "LENGTH": "95",
    "DATA": "96",
    "QTY": "38",
}


def fields(tags):
    return "".join(f"<field name='T{tag.rstrip('!')}' required='{'NY'['!' in tag]}'/>" for tag in tags.split())


BODIES = {
    "0": fields("112"),
    "1": fields("112!"),
    "2": fields("7! 16!"),
    "3": fields("45! 58"),
    "4": fields("123 36!"),
    "5": fields("58"),
    "A": fields("98! 108! 95 96 141 553 554"),
    "D": fields("11! 18 38 54 58") + "<component name='Parties' required='N'/>",
}
XML = f"""<fix><header>{fields("8! 9! 35! 49! 56! 34! 52! 43 97 115 122 128")}</header>
<trailer>{fields("10!")}</trailer>
<messages>{"".join(f"<message msgtype='{kind}'>{body}</message>" for kind, body in BODIES.items())}</messages>
<components><component name='Parties'><group name='T453' required='Y'>{fields("448 452!")}
<group name='T802' required='N'>{fields("523")}</group></group></component></components>
<fields><field number='54' name='T54' type='CHAR'><value enum='1'/><value enum='2'/></field>
<field number='18' name='T18' type='MULTIPLEVALUESTRING'><value enum='M'/><value enum='f'/></field>
{"".join(f"<field number='{tag}' name='T{tag}' type='{kind}'/>" for kind in TYPES for tag in TYPES[kind].split())}
</fields></fix>"""
DICTIONARY = Dictionary.from_xml(XML.encode())


def framed(text):
    body = text.replace("|", "\x01").encode("utf-8", "surrogateescape")
    data = b"8=FIX.4.4\x019=%d\x01%s" % (len(body), body)
    return data + b"10=%03d\x01" % (sum(data) % 256)


def wire(kind, number, body=""):
    return framed(f"35={kind}|34={number}|49=THEM|52={TIME}|56=US|{body}")


def read_all(*chunks, size_max=4096):
    framer, items = Framer(size_max), []
    for chunk in chunks:
        framer.feed(chunk)
        items += iter(framer.next, None)
    return items


def message(kind, number, body=""):
    (only,) = read_all(wire(kind, number, body))
    return only


class Client:
    def __init__(self, logon="98=0|108=30|", number=1, next_in=1, next_out=1, **options):
        self.session = Session("FIX.4.4", "US", "THEM", DICTIONARY, next_in, next_out, **options)
        self.stored = {}
        self.delivered = []
        self.greeting = self.say("A", number, logon)

    def give(self, item, now=NOW):
        self.delivered += self.session.receive(item, now)

    def say(self, kind, number, body="", now=NOW):
        self.give(message(kind, number, body), now)
        return self.hear(now)

    def hear(self, now=NOW):
        session = self.session
        self.stored |= {each.number: each.data for each in session.outbox if each.number and each.is_application}
        while session.resends:
            first, last = session.resends.pop()
            session.resend(first, last, [each for each in self.stored.items() if first <= each[0] <= last], now)
        heard = read_all(*(each.data for each in session.outbox))
        session.outbox.clear()
        return heard

    def wait(self):
        now = self.session.next_deadline()
        self.session.tick(now)
        return round(now - NOW, 3), [each.type for each in self.hear(now)]

    @property
    def orders(self):
        return [each.fields[11] for each in self.delivered]


def brief(messages, *tags):
    return [(each.type, each.number, *(each.fields.get(tag) for tag in tags)) for each in messages]
