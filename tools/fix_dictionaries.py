"""Writes the FIX dictionaries, in QuickFIX's format. The acceptor validates by them, and clients can use them too."""

from pathlib import Path
from string import ascii_letters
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
        532=MassCancelRejectReason 19=ExecRefID 262=MDReqID 278=MDEntryID 311=UnderlyingSymbol 320=SecurityReqID
        322=SecurityResponseID 324=SecurityStatusReqID 584=MassStatusReqID""",
    "INT": """98=EncryptMethod 102=CxlRejReason 103=OrdRejReason 108=HeartBtInt 371=RefTagID 373=SessionRejectReason
        378=ExecRestatementReason 380=BusinessRejectReason 383=MaxMessageSize 452=PartyRole 460=Product
        533=TotalAffectedOrders 581=AccountType 851=LastLiquidityInd 20003=CancelInsteadOfReprice 21001=RetailType
        264=MarketDepth 265=MDUpdateType 321=SecurityRequestType 323=SecurityResponseType 326=SecurityTradingStatus
        393=TotNoRelatedSym 559=SecurityListRequestType 560=SecurityRequestResult 585=MassStatusReqType
        911=TotNumReports""",
    "SEQNUM": """7=BeginSeqNo 16=EndSeqNo 34=MsgSeqNum 36=NewSeqNo 45=RefSeqNum 369=LastMsgSeqNumProcessed
        789=NextExpectedMsgSeqNum""",
    "LENGTH": "9=BodyLength 95=RawDataLength 354=EncodedTextLen",
    "DATA": "96=RawData 355=EncodedText",
    "NUMINGROUP": "146=NoRelatedSym 267=NoMDEntryTypes 268=NoMDEntries 386=NoTradingSessions 453=NoPartyIDs",
    "CHAR": """13=CommType 20=ExecTransType 21=HandlInst 39=OrdStatus 40=OrdType 47=Rule80A 54=Side 59=TimeInForce
        63=SettlType 150=ExecType 388=DiscretionInst 434=CxlRejResponseTo 447=PartyIDSource 528=OrderCapacity
        530=MassCancelRequestType 7928=SelfTradeType 9303=RoutingInst 9416=ExtendedExecInst 9478=Yielding
        263=SubscriptionRequestType 269=MDEntryType 279=MDUpdateAction 281=MDReqRejReason""",
    "BOOLEAN": """43=PossDupFlag 97=PossResend 114=LocateReqd 123=GapFillFlag 141=ResetSeqNumFlag
        464=TestMessageIndicator 21002=MinimumHereOnly 21003=InvestmentAccount 21004=LegitimateError
        21005=CustomerDriven
        266=AggregatedBook 325=UnsolicitedIndicator 893=LastFragment 912=LastRptRequested""",
    "QTY": "14=CumQty 32=LastQty 38=OrderQty 110=MinQty 111=MaxFloor 151=LeavesQty 271=MDEntrySize",
    "AMT": "12=Commission",
    "PRICE": "6=AvgPx 31=LastPx 44=Price 99=StopPx 270=MDEntryPx",
    "PRICEOFFSET": "211=PegOffsetValue 389=DiscretionOffsetValue",
    "UTCTIMESTAMP": "52=SendingTime 60=TransactTime 122=OrigSendingTime 126=ExpireTime",
    "UTCDATEONLY": "272=MDEntryDate",
    "UTCTIMEONLY": "273=MDEntryTime",
    "EXCHANGE": "30=LastMkt 100=ExDestination 207=SecurityExchange",
    "CURRENCY": "15=Currency",
    "MULTIPLEVALUESTRING": "18=ExecInst",
}
# A reply repeats these, so they must be values that the standard has. Any other tag's value is judged with its order.
_VALUES: Final = {
    54: """1=BUY 2=SELL 3=BUY_MINUS 4=SELL_PLUS 5=SELL_SHORT 6=SELL_SHORT_EXEMPT 7=UNDISCLOSED 8=CROSS 9=CROSS_SHORT
        A=CROSS_SHORT_EXEMPT B=AS_DEFINED C=OPPOSITE D=SUBSCRIBE E=REDEEM F=LEND G=BORROW""",
    530: "1=SECURITY 2=UNDERLYING 3=PRODUCT 4=CFI_CODE 5=SECURITY_TYPE 6=TRADING_SESSION 7=ALL_ORDERS",
}
_ENTRY: Final = "270 271 272 273"
# A group that differs from one type of message to another has that type after its tag.
_GROUPS: Final = {
    "146": "55 65",
    "146d": "311",
    "267": "269",
    "268": f"269 {_ENTRY}",
    "268X": f"279 269 278 55 65 {_ENTRY}",
    "386": "336",
    "453": "448 447 452",
}
_ONLY_IN_42: Final = {20, 47, 76, 109, 311, 321, 323}
_ONLY_IN_44: Final = {
    447,
    448,
    452,
    453,
    460,
    461,
    464,
    526,
    530,
    531,
    532,
    533,
    559,
    560,
    581,
    584,
    585,
    790,
    851,
    893,
    911,
    912,
}
# FIX 4.2 has these under older names, and has no types of their own for counts.
_NAMES_IN_42: Final = {
    22: "IDSource",
    32: "LastShares",
    63: "SettlmntTyp",
    211: "PegDifference",
    389: "DiscretionOffset",
    393: "TotalNumSecurities",
}
_TYPES_IN_42: Final = {"SEQNUM": "INT", "NUMINGROUP": "INT", "UTCDATEONLY": "UTCDATE"}

# A tag with a star is required.
_HEADER: Final = "8* 9* 35* 49* 56* 115 128 34* 50 142 57 143 116 144 129 145 43 97 52* 122 347 369"
_TEXT: Final = "58 354 355"
_ABOUT: Final = f"526 1 581 109 76 453 55* 65 48 22 460 461 167 207 107 60 {_TEXT}"
_TERMS: Final = (
    "63 21 18 110 111 100 386 114 5700 40* 44 99 15 59 126 47 528 211 388 389 7928 9303 9416 9448 9478 20003 "
    "21001 21002 21003 21005"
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
    "D=NewOrderSingle": f"11* {_ABOUT} 54* 38 {_TERMS}",
    "F=OrderCancelRequest": f"41* 37 11* {_ABOUT} 54 38 21004",
    "G=OrderCancelReplaceRequest": f"41* 37 11* {_ABOUT} 54* 38 {_TERMS} 21004",
    "H=OrderStatusRequest": f"37 11* 790 {_ABOUT} 54",
    "q=OrderMassCancelRequest": f"11* 530* {_ABOUT.replace('*', '')} 54",
    "8=ExecutionReport": (
        "37* 11 41 17* 19 20* 150* 39* 103 378 1 55* 65 54* 38 40 44 99 59 111 32 31 30 151* 14* 6* 12 13 60 58 790 "
        "851 9730 584 911 912 526 581 109 76 453 48 22 207 15 21 18 110 126 47 528 63 211 388 389"
    ),
    "9=OrderCancelReject": "37* 11* 41* 39* 434* 102 58",
    "r=OrderMassCancelReport": "11 37* 530* 531* 532 533 58",
    "AF=OrderMassStatusRequest": "584* 585* 55 65 54",
    "V=MarketDataRequest": "262* 263* 264 265 266 267 146",
    "W=MarketDataSnapshotFullRefresh": "262 55* 65 268*",
    "X=MarketDataIncrementalRefresh": "262 268X*",
    "Y=MarketDataRequestReject": "262* 281 58",
    "e=SecurityStatusRequest": "324* 55* 65 263*",
    "f=SecurityStatus": "324 55* 65 325 326",
    "x=SecurityListRequest": "320* 559* 55 65",
    "y=SecurityList": "320* 322* 560* 393 893 146",
    "c=SecurityDefinitionRequest": "320* 321* 55 65",
    "d=SecurityDefinition": "320* 322* 323 393* 146d",
    "j=BusinessMessageReject": "45 372* 379 380* 58",
}
_MESSAGES_LEFT_OUT: Final = {2: ("q", "r", "AF", "x", "y"), 4: ("c", "d")}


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
            key, required = each.rstrip("*"), "Y" if each.endswith("*") else "N"
            if (tag := int(key.rstrip(ascii_letters))) in fields:
                kind = "group" if key in _GROUPS else "field"
                add(SubElement(parent, kind, name=fields[tag][0], required=required), _GROUPS.get(key, ""))

    root = Element("fix", type="FIX", major="4", minor=str(minor), servicepack="0")
    add(SubElement(root, "header"), _HEADER)
    messages = SubElement(root, "messages")
    for category, layouts in (("admin", _ADMIN), ("app", _APPLICATION)):
        for title, layout in layouts.items():
            ((code, name),) = _pairs(title)
            if code not in _MESSAGES_LEFT_OUT[minor]:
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
