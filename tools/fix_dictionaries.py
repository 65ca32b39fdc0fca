"""Writes the FIX dictionaries, in QuickFIX's format. The acceptor validates by them, and clients can use them too."""

from pathlib import Path
from typing import Final
from xml.etree.ElementTree import Element, SubElement, indent, tostring

FOLDER: Final = Path(__file__).parents[1] / "services/curbstone/order_entry/fix/dictionaries"

# Each type lists its fields as tag=name.
_FIELDS: Final = {
    "STRING": """1=Account 8=BeginString 10=CheckSum 11=ClOrdID 17=ExecID 22=SecurityIDSource 35=MsgType 37=OrderID
        41=OrigClOrdID 48=SecurityID 49=SenderCompID 50=SenderSubID 55=Symbol 56=TargetCompID 57=TargetSubID 58=Text
        65=SymbolSfx 76=ExecBroker 107=SecurityDesc 109=ClientID 112=TestReqID 115=OnBehalfOfCompID
        116=OnBehalfOfSubID 128=DeliverToCompID 129=DeliverToSubID 142=SenderLocationID 143=TargetLocationID
        144=OnBehalfOfLocationID 145=DeliverToLocationID 167=SecurityType 336=TradingSessionID 347=MessageEncoding
        372=RefMsgType 379=BusinessRejectRefID 448=PartyID 461=CFICode 526=SecondaryClOrdID 553=Username 554=Password
        790=OrdStatusReqID 5700=LocateBroker 9448=FloorBrokerBadge 9730=LiquidityIndicator 531=MassCancelResponse
        532=MassCancelRejectReason""",
    "INT": """98=EncryptMethod 102=CxlRejReason 103=OrdRejReason 108=HeartBtInt 371=RefTagID 373=SessionRejectReason
        378=ExecRestatementReason 380=BusinessRejectReason 383=MaxMessageSize 452=PartyRole 460=Product
        533=TotalAffectedOrders 581=AccountType 851=LastLiquidityInd 20003=CancelInsteadOfReprice 21001=RetailType""",
    "SEQNUM": """7=BeginSeqNo 16=EndSeqNo 34=MsgSeqNum 36=NewSeqNo 45=RefSeqNum 369=LastMsgSeqNumProcessed
        789=NextExpectedMsgSeqNum""",
    "LENGTH": "9=BodyLength 95=RawDataLength 354=EncodedTextLen",
    "DATA": "96=RawData 355=EncodedText",
    "NUMINGROUP": "386=NoTradingSessions 453=NoPartyIDs",
    "CHAR": """13=CommType 20=ExecTransType 21=HandlInst 39=OrdStatus 40=OrdType 47=Rule80A 54=Side 59=TimeInForce
        63=SettlType 150=ExecType 388=DiscretionInst 434=CxlRejResponseTo 447=PartyIDSource 528=OrderCapacity
        530=MassCancelRequestType 7928=SelfTradeType 9303=RoutingInst 9416=ExtendedExecInst 9478=Yielding""",
    "BOOLEAN": """43=PossDupFlag 97=PossResend 114=LocateReqd 123=GapFillFlag 141=ResetSeqNumFlag
        464=TestMessageIndicator 21002=MinimumHereOnly 21003=InvestmentAccount 21004=LegitimateError""",
    "QTY": "14=CumQty 32=LastQty 38=OrderQty 110=MinQty 111=MaxFloor 151=LeavesQty",
    "AMT": "12=Commission",
    "PRICE": "6=AvgPx 31=LastPx 44=Price 99=StopPx",
    "PRICEOFFSET": "211=PegOffsetValue 389=DiscretionOffsetValue",
    "UTCTIMESTAMP": "52=SendingTime 60=TransactTime 122=OrigSendingTime 126=ExpireTime",
    "EXCHANGE": "30=LastMkt 100=ExDestination 207=SecurityExchange",
    "CURRENCY": "15=Currency",
    "MULTIPLEVALUESTRING": "18=ExecInst",
}
# A reply repeats these, so they must be values that the standard has. Any other tag's value is judged with its order.
_VALUES: Final = {
    54: "1=BUY 2=SELL 3=BUY_MINUS 4=SELL_PLUS 5=SELL_SHORT 6=SELL_SHORT_EXEMPT 7=UNDISCLOSED 8=CROSS 9=CROSS_SHORT",
    530: "1=SECURITY 2=UNDERLYING 3=PRODUCT 4=CFI_CODE 5=SECURITY_TYPE 6=TRADING_SESSION 7=ALL_ORDERS",
}
_GROUPS: Final = {386: "336", 453: "448 447 452"}
_ONLY_IN_42: Final = {20, 47, 76, 109}
_ONLY_IN_44: Final = {447, 448, 452, 453, 460, 461, 464, 526, 530, 531, 532, 533, 581, 790, 851}
# FIX 4.2 has these under older names, and has no types of their own for counts.
_NAMES_IN_42: Final = {
    22: "IDSource",
    32: "LastShares",
    63: "SettlmntTyp",
    211: "PegDifference",
    389: "DiscretionOffset",
}
_TYPES_IN_42: Final = {"SEQNUM": "INT", "NUMINGROUP": "INT"}

# A tag with a star is required.
_HEADER: Final = "8* 9* 35* 49* 56* 115 128 34* 50 142 57 143 116 144 129 145 43 97 52* 122 347 369"
_TEXT: Final = "58 354 355"
_ABOUT: Final = f"526 1 581 109 76 453 55* 65 48 22 460 461 167 207 107 60 {_TEXT}"
_TERMS: Final = (
    "63 21 18 110 111 100 386 114 5700 40* 44 99 15 59 126 47 528 211 388 389 7928 9303 9416 9448 9478 20003 "
    "21001 21002 21003"
)
_ADMIN: Final = {
    "0=Heartbeat": "112",
    "1=TestRequest": "112*",
    "2=ResendRequest": "7* 16*",
    "3=Reject": f"45* 371 372 373 {_TEXT}",
    "4=SequenceReset": "123 36*",
    "5=Logout": _TEXT,
    "A=Logon": "98* 108* 95 96 141 789 383 464 553 554",
}
_APPLICATION: Final = {
    "D=NewOrderSingle": f"11* {_ABOUT} 54* 38* {_TERMS}",
    "F=OrderCancelRequest": f"41* 37 11* {_ABOUT} 54 38 21004",
    "G=OrderCancelReplaceRequest": f"41* 37 11* {_ABOUT} 54* 38 {_TERMS} 21004",
    "H=OrderStatusRequest": f"37 11* 790 {_ABOUT} 54",
    "q=OrderMassCancelRequest": f"11* 530* {_ABOUT.replace('*', '')} 54",
    "8=ExecutionReport": (
        "37* 11 41 17* 20* 150* 39* 103 378 1 55* 54* 38 40 44 99 59 111 32 31 30 151* 14* 6* 12 13 60 58 790 851 9730"
    ),
    "9=OrderCancelReject": "37* 11* 41* 39* 434* 102 58",
    "r=OrderMassCancelReport": "11 37* 530* 531* 532 533 58",
    "j=BusinessMessageReject": "45 372* 379 380* 58",
}
_MESSAGES_ONLY_IN_44: Final = ("q", "r")


def _pairs(text: str) -> list[tuple[str, str]]:
    return [(each.partition("=")[0], each.partition("=")[2]) for each in text.split()]


def _dictionary(minor: int) -> str:
    left_out = _ONLY_IN_44 if minor == 2 else _ONLY_IN_42
    fields = {int(tag): (name, kind) for kind, text in _FIELDS.items() for tag, name in _pairs(text)}
    if minor == 2:
        fields = {
            tag: (_NAMES_IN_42.get(tag, name), _TYPES_IN_42.get(kind, kind)) for tag, (name, kind) in fields.items()
        }
    fields = {tag: each for tag, each in sorted(fields.items()) if tag not in left_out}

    def add(parent: Element, layout: str) -> None:
        for each in layout.split():
            if (tag := int(each.rstrip("*"))) in fields:
                required = "Y" if each.endswith("*") else "N"
                child = SubElement(
                    parent, "group" if tag in _GROUPS else "field", name=fields[tag][0], required=required
                )
                add(child, _GROUPS.get(tag, ""))

    root = Element("fix", type="FIX", major="4", minor=str(minor), servicepack="0")
    add(SubElement(root, "header"), _HEADER)
    messages = SubElement(root, "messages")
    for category, layouts in (("admin", _ADMIN), ("app", _APPLICATION)):
        for title, layout in layouts.items():
            ((code, name),) = _pairs(title)
            if minor == 4 or code not in _MESSAGES_ONLY_IN_44:
                add(SubElement(messages, "message", name=name, msgtype=code, msgcat=category), layout)
    add(SubElement(root, "trailer"), "10*")
    SubElement(root, "components")
    listed = SubElement(root, "fields")
    for tag, (name, kind) in fields.items():
        field = SubElement(listed, "field", number=str(tag), name=name, type=kind)
        for value, description in _pairs(_VALUES.get(tag, "")):
            SubElement(field, "value", enum=value, description=description)
    indent(root, " ")
    return f"<!-- Curbstone's FIX 4.{minor}. `make generated` writes this file. -->\n{tostring(root, 'unicode')}\n"


def documents() -> dict[str, str]:
    return {f"FIX4{minor}.xml": _dictionary(minor) for minor in (2, 4)}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file_name, xml in documents().items():
        (FOLDER / file_name).write_text(xml)
