<!-- Curbstone's FIX 4.2. `make generated` writes this file. -->
<fix type="FIX" major="4" minor="2" servicepack="0">
 <header>
  <field name="BeginString" required="Y" />
  <field name="BodyLength" required="Y" />
  <field name="MsgType" required="Y" />
  <field name="SenderCompID" required="Y" />
  <field name="TargetCompID" required="Y" />
  <field name="OnBehalfOfCompID" required="N" />
  <field name="DeliverToCompID" required="N" />
  <field name="MsgSeqNum" required="Y" />
  <field name="SenderSubID" required="N" />
  <field name="SenderLocationID" required="N" />
  <field name="TargetSubID" required="N" />
  <field name="TargetLocationID" required="N" />
  <field name="OnBehalfOfSubID" required="N" />
  <field name="OnBehalfOfLocationID" required="N" />
  <field name="DeliverToSubID" required="N" />
  <field name="DeliverToLocationID" required="N" />
  <field name="PossDupFlag" required="N" />
  <field name="PossResend" required="N" />
  <field name="SendingTime" required="Y" />
  <field name="OrigSendingTime" required="N" />
  <field name="MessageEncoding" required="N" />
  <field name="LastMsgSeqNumProcessed" required="N" />
 </header>
 <messages>
  <message name="Heartbeat" msgtype="0" msgcat="admin">
   <field name="TestReqID" required="N" />
  </message>
  <message name="TestRequest" msgtype="1" msgcat="admin">
   <field name="TestReqID" required="Y" />
  </message>
  <message name="ResendRequest" msgtype="2" msgcat="admin">
   <field name="BeginSeqNo" required="Y" />
   <field name="EndSeqNo" required="Y" />
  </message>
  <message name="Reject" msgtype="3" msgcat="admin">
   <field name="RefSeqNum" required="Y" />
   <field name="RefTagID" required="N" />
   <field name="RefMsgType" required="N" />
   <field name="SessionRejectReason" required="N" />
   <field name="Text" required="N" />
   <field name="EncodedTextLen" required="N" />
   <field name="EncodedText" required="N" />
  </message>
  <message name="SequenceReset" msgtype="4" msgcat="admin">
   <field name="GapFillFlag" required="N" />
   <field name="NewSeqNo" required="Y" />
  </message>
  <message name="Logout" msgtype="5" msgcat="admin">
   <field name="Text" required="N" />
   <field name="EncodedTextLen" required="N" />
   <field name="EncodedText" required="N" />
  </message>
  <message name="Logon" msgtype="A" msgcat="admin">
   <field name="EncryptMethod" required="Y" />
   <field name="HeartBtInt" required="Y" />
   <field name="RawDataLength" required="N" />
   <field name="RawData" required="N" />
   <field name="ResetSeqNumFlag" required="N" />
   <field name="NextExpectedMsgSeqNum" required="N" />
   <field name="MaxMessageSize" required="N" />
   <field name="Username" required="N" />
   <field name="Password" required="N" />
  </message>
  <message name="NewOrderSingle" msgtype="D" msgcat="app">
   <field name="ClOrdID" required="Y" />
   <field name="Account" required="N" />
   <field name="ClientID" required="N" />
   <field name="ExecBroker" required="N" />
   <field name="Symbol" required="Y" />
   <field name="SymbolSfx" required="N" />
   <field name="SecurityID" required="N" />
   <field name="IDSource" required="N" />
   <field name="SecurityType" required="N" />
   <field name="SecurityExchange" required="N" />
   <field name="SecurityDesc" required="N" />
   <field name="TransactTime" required="N" />
   <field name="Text" required="N" />
   <field name="EncodedTextLen" required="N" />
   <field name="EncodedText" required="N" />
   <field name="Side" required="Y" />
   <field name="OrderQty" required="N" />
   <field name="SettlmntTyp" required="N" />
   <field name="HandlInst" required="N" />
   <field name="ExecInst" required="N" />
   <field name="MinQty" required="N" />
   <field name="MaxFloor" required="N" />
   <field name="ExDestination" required="N" />
   <group name="NoTradingSessions" required="N">
    <field name="TradingSessionID" required="N" />
   </group>
   <field name="LocateReqd" required="N" />
   <field name="LocateBroker" required="N" />
   <field name="OrdType" required="Y" />
   <field name="Price" required="N" />
   <field name="StopPx" required="N" />
   <field name="Currency" required="N" />
   <field name="TimeInForce" required="N" />
   <field name="ExpireTime" required="N" />
   <field name="Rule80A" required="N" />
   <field name="OrderCapacity" required="N" />
   <field name="PegDifference" required="N" />
   <field name="DiscretionInst" required="N" />
   <field name="DiscretionOffset" required="N" />
   <field name="SelfTradeType" required="N" />
   <field name="RoutingInst" required="N" />
   <field name="ExtendedExecInst" required="N" />
   <field name="FloorBrokerBadge" required="N" />
   <field name="Yielding" required="N" />
   <field name="CancelInsteadOfReprice" required="N" />
   <field name="RetailType" required="N" />
   <field name="MinimumHereOnly" required="N" />
   <field name="InvestmentAccount" required="N" />
   <field name="CustomerDriven" required="N" />
  </message>
  <message name="OrderCancelRequest" msgtype="F" msgcat="app">
   <field name="OrigClOrdID" required="Y" />
   <field name="OrderID" required="N" />
   <field name="ClOrdID" required="Y" />
   <field name="Account" required="N" />
   <field name="ClientID" required="N" />
   <field name="ExecBroker" required="N" />
   <field name="Symbol" required="Y" />
   <field name="SymbolSfx" required="N" />
   <field name="SecurityID" required="N" />
   <field name="IDSource" required="N" />
   <field name="SecurityType" required="N" />
   <field name="SecurityExchange" required="N" />
   <field name="SecurityDesc" required="N" />
   <field name="TransactTime" required="N" />
   <field name="Text" required="N" />
   <field name="EncodedTextLen" required="N" />
   <field name="EncodedText" required="N" />
   <field name="Side" required="N" />
   <field name="OrderQty" required="N" />
   <field name="LegitimateError" required="N" />
  </message>
  <message name="OrderCancelReplaceRequest" msgtype="G" msgcat="app">
   <field name="OrigClOrdID" required="Y" />
   <field name="OrderID" required="N" />
   <field name="ClOrdID" required="Y" />
   <field name="Account" required="N" />
   <field name="ClientID" required="N" />
   <field name="ExecBroker" required="N" />
   <field name="Symbol" required="Y" />
   <field name="SymbolSfx" required="N" />
   <field name="SecurityID" required="N" />
   <field name="IDSource" required="N" />
   <field name="SecurityType" required="N" />
   <field name="SecurityExchange" required="N" />
   <field name="SecurityDesc" required="N" />
   <field name="TransactTime" required="N" />
   <field name="Text" required="N" />
   <field name="EncodedTextLen" required="N" />
   <field name="EncodedText" required="N" />
   <field name="Side" required="Y" />
   <field name="OrderQty" required="N" />
   <field name="SettlmntTyp" required="N" />
   <field name="HandlInst" required="N" />
   <field name="ExecInst" required="N" />
   <field name="MinQty" required="N" />
   <field name="MaxFloor" required="N" />
   <field name="ExDestination" required="N" />
   <group name="NoTradingSessions" required="N">
    <field name="TradingSessionID" required="N" />
   </group>
   <field name="LocateReqd" required="N" />
   <field name="LocateBroker" required="N" />
   <field name="OrdType" required="Y" />
   <field name="Price" required="N" />
   <field name="StopPx" required="N" />
   <field name="Currency" required="N" />
   <field name="TimeInForce" required="N" />
   <field name="ExpireTime" required="N" />
   <field name="Rule80A" required="N" />
   <field name="OrderCapacity" required="N" />
   <field name="PegDifference" required="N" />
   <field name="DiscretionInst" required="N" />
   <field name="DiscretionOffset" required="N" />
   <field name="SelfTradeType" required="N" />
   <field name="RoutingInst" required="N" />
   <field name="ExtendedExecInst" required="N" />
   <field name="FloorBrokerBadge" required="N" />
   <field name="Yielding" required="N" />
   <field name="CancelInsteadOfReprice" required="N" />
   <field name="RetailType" required="N" />
   <field name="MinimumHereOnly" required="N" />
   <field name="InvestmentAccount" required="N" />
   <field name="CustomerDriven" required="N" />
   <field name="LegitimateError" required="N" />
  </message>
  <message name="OrderStatusRequest" msgtype="H" msgcat="app">
   <field name="OrderID" required="N" />
   <field name="ClOrdID" required="Y" />
   <field name="Account" required="N" />
   <field name="ClientID" required="N" />
   <field name="ExecBroker" required="N" />
   <field name="Symbol" required="Y" />
   <field name="SymbolSfx" required="N" />
   <field name="SecurityID" required="N" />
   <field name="IDSource" required="N" />
   <field name="SecurityType" required="N" />
   <field name="SecurityExchange" required="N" />
   <field name="SecurityDesc" required="N" />
   <field name="TransactTime" required="N" />
   <field name="Text" required="N" />
   <field name="EncodedTextLen" required="N" />
   <field name="EncodedText" required="N" />
   <field name="Side" required="N" />
  </message>
  <message name="ExecutionReport" msgtype="8" msgcat="app">
   <field name="OrderID" required="Y" />
   <field name="ClOrdID" required="N" />
   <field name="OrigClOrdID" required="N" />
   <field name="ExecID" required="Y" />
   <field name="ExecRefID" required="N" />
   <field name="ExecTransType" required="Y" />
   <field name="ExecType" required="Y" />
   <field name="OrdStatus" required="Y" />
   <field name="OrdRejReason" required="N" />
   <field name="ExecRestatementReason" required="N" />
   <field name="Account" required="N" />
   <field name="Symbol" required="Y" />
   <field name="SymbolSfx" required="N" />
   <field name="Side" required="Y" />
   <field name="OrderQty" required="N" />
   <field name="OrdType" required="N" />
   <field name="Price" required="N" />
   <field name="StopPx" required="N" />
   <field name="TimeInForce" required="N" />
   <field name="MaxFloor" required="N" />
   <field name="LastShares" required="N" />
   <field name="LastPx" required="N" />
   <field name="LastMkt" required="N" />
   <field name="LeavesQty" required="Y" />
   <field name="CumQty" required="Y" />
   <field name="AvgPx" required="Y" />
   <field name="Commission" required="N" />
   <field name="CommType" required="N" />
   <field name="TransactTime" required="N" />
   <field name="Text" required="N" />
   <field name="LiquidityIndicator" required="N" />
   <field name="ClientID" required="N" />
   <field name="ExecBroker" required="N" />
   <field name="SecurityID" required="N" />
   <field name="IDSource" required="N" />
   <field name="SecurityExchange" required="N" />
   <field name="Currency" required="N" />
   <field name="HandlInst" required="N" />
   <field name="ExecInst" required="N" />
   <field name="MinQty" required="N" />
   <field name="ExpireTime" required="N" />
   <field name="Rule80A" required="N" />
   <field name="OrderCapacity" required="N" />
   <field name="SettlmntTyp" required="N" />
   <field name="PegDifference" required="N" />
   <field name="DiscretionInst" required="N" />
   <field name="DiscretionOffset" required="N" />
  </message>
  <message name="OrderCancelReject" msgtype="9" msgcat="app">
   <field name="OrderID" required="Y" />
   <field name="ClOrdID" required="Y" />
   <field name="OrigClOrdID" required="Y" />
   <field name="OrdStatus" required="Y" />
   <field name="CxlRejResponseTo" required="Y" />
   <field name="CxlRejReason" required="N" />
   <field name="Text" required="N" />
  </message>
  <message name="MarketDataRequest" msgtype="V" msgcat="app">
   <field name="MDReqID" required="Y" />
   <field name="SubscriptionRequestType" required="Y" />
   <field name="MarketDepth" required="N" />
   <field name="MDUpdateType" required="N" />
   <field name="AggregatedBook" required="N" />
   <group name="NoMDEntryTypes" required="N">
    <field name="MDEntryType" required="N" />
   </group>
   <group name="NoRelatedSym" required="N">
    <field name="Symbol" required="N" />
    <field name="SymbolSfx" required="N" />
   </group>
  </message>
  <message name="MarketDataSnapshotFullRefresh" msgtype="W" msgcat="app">
   <field name="MDReqID" required="N" />
   <field name="Symbol" required="Y" />
   <field name="SymbolSfx" required="N" />
   <group name="NoMDEntries" required="Y">
    <field name="MDEntryType" required="N" />
    <field name="MDEntryPx" required="N" />
    <field name="MDEntrySize" required="N" />
    <field name="MDEntryDate" required="N" />
    <field name="MDEntryTime" required="N" />
   </group>
  </message>
  <message name="MarketDataIncrementalRefresh" msgtype="X" msgcat="app">
   <field name="MDReqID" required="N" />
   <group name="NoMDEntries" required="Y">
    <field name="MDUpdateAction" required="N" />
    <field name="MDEntryType" required="N" />
    <field name="MDEntryID" required="N" />
    <field name="Symbol" required="N" />
    <field name="SymbolSfx" required="N" />
    <field name="MDEntryPx" required="N" />
    <field name="MDEntrySize" required="N" />
    <field name="MDEntryDate" required="N" />
    <field name="MDEntryTime" required="N" />
   </group>
  </message>
  <message name="MarketDataRequestReject" msgtype="Y" msgcat="app">
   <field name="MDReqID" required="Y" />
   <field name="MDReqRejReason" required="N" />
   <field name="Text" required="N" />
  </message>
  <message name="SecurityStatusRequest" msgtype="e" msgcat="app">
   <field name="SecurityStatusReqID" required="Y" />
   <field name="Symbol" required="Y" />
   <field name="SymbolSfx" required="N" />
   <field name="SubscriptionRequestType" required="Y" />
  </message>
  <message name="SecurityStatus" msgtype="f" msgcat="app">
   <field name="SecurityStatusReqID" required="N" />
   <field name="Symbol" required="Y" />
   <field name="SymbolSfx" required="N" />
   <field name="UnsolicitedIndicator" required="N" />
   <field name="SecurityTradingStatus" required="N" />
  </message>
  <message name="SecurityDefinitionRequest" msgtype="c" msgcat="app">
   <field name="SecurityReqID" required="Y" />
   <field name="SecurityRequestType" required="Y" />
   <field name="Symbol" required="N" />
   <field name="SymbolSfx" required="N" />
  </message>
  <message name="SecurityDefinition" msgtype="d" msgcat="app">
   <field name="SecurityReqID" required="Y" />
   <field name="SecurityResponseID" required="Y" />
   <field name="SecurityResponseType" required="N" />
   <field name="TotalNumSecurities" required="Y" />
   <group name="NoRelatedSym" required="N">
    <field name="UnderlyingSymbol" required="N" />
   </group>
  </message>
  <message name="BusinessMessageReject" msgtype="j" msgcat="app">
   <field name="RefSeqNum" required="N" />
   <field name="RefMsgType" required="Y" />
   <field name="BusinessRejectRefID" required="N" />
   <field name="BusinessRejectReason" required="Y" />
   <field name="Text" required="N" />
  </message>
 </messages>
 <trailer>
  <field name="CheckSum" required="Y" />
 </trailer>
 <components />
 <fields>
  <field number="1" name="Account" type="STRING" />
  <field number="6" name="AvgPx" type="PRICE" />
  <field number="7" name="BeginSeqNo" type="INT" />
  <field number="8" name="BeginString" type="STRING" />
  <field number="9" name="BodyLength" type="LENGTH" />
  <field number="10" name="CheckSum" type="STRING" />
  <field number="11" name="ClOrdID" type="STRING" />
  <field number="12" name="Commission" type="AMT" />
  <field number="13" name="CommType" type="CHAR" />
  <field number="14" name="CumQty" type="QTY" />
  <field number="15" name="Currency" type="CURRENCY" />
  <field number="16" name="EndSeqNo" type="INT" />
  <field number="17" name="ExecID" type="STRING" />
  <field number="18" name="ExecInst" type="MULTIPLEVALUESTRING" />
  <field number="19" name="ExecRefID" type="STRING" />
  <field number="20" name="ExecTransType" type="CHAR" />
  <field number="21" name="HandlInst" type="CHAR" />
  <field number="22" name="IDSource" type="STRING" />
  <field number="30" name="LastMkt" type="EXCHANGE" />
  <field number="31" name="LastPx" type="PRICE" />
  <field number="32" name="LastShares" type="QTY" />
  <field number="34" name="MsgSeqNum" type="INT" />
  <field number="35" name="MsgType" type="STRING" />
  <field number="36" name="NewSeqNo" type="INT" />
  <field number="37" name="OrderID" type="STRING" />
  <field number="38" name="OrderQty" type="QTY" />
  <field number="39" name="OrdStatus" type="CHAR" />
  <field number="40" name="OrdType" type="CHAR" />
  <field number="41" name="OrigClOrdID" type="STRING" />
  <field number="43" name="PossDupFlag" type="BOOLEAN" />
  <field number="44" name="Price" type="PRICE" />
  <field number="45" name="RefSeqNum" type="INT" />
  <field number="47" name="Rule80A" type="CHAR" />
  <field number="48" name="SecurityID" type="STRING" />
  <field number="49" name="SenderCompID" type="STRING" />
  <field number="50" name="SenderSubID" type="STRING" />
  <field number="52" name="SendingTime" type="UTCTIMESTAMP" />
  <field number="54" name="Side" type="CHAR">
   <value enum="1" description="BUY" />
   <value enum="2" description="SELL" />
   <value enum="3" description="BUY_MINUS" />
   <value enum="4" description="SELL_PLUS" />
   <value enum="5" description="SELL_SHORT" />
   <value enum="6" description="SELL_SHORT_EXEMPT" />
   <value enum="7" description="UNDISCLOSED" />
   <value enum="8" description="CROSS" />
   <value enum="9" description="CROSS_SHORT" />
   <value enum="A" description="CROSS_SHORT_EXEMPT" />
   <value enum="B" description="AS_DEFINED" />
   <value enum="C" description="OPPOSITE" />
   <value enum="D" description="SUBSCRIBE" />
   <value enum="E" description="REDEEM" />
   <value enum="F" description="LEND" />
   <value enum="G" description="BORROW" />
  </field>
  <field number="55" name="Symbol" type="STRING" />
  <field number="56" name="TargetCompID" type="STRING" />
  <field number="57" name="TargetSubID" type="STRING" />
  <field number="58" name="Text" type="STRING" />
  <field number="59" name="TimeInForce" type="CHAR" />
  <field number="60" name="TransactTime" type="UTCTIMESTAMP" />
  <field number="63" name="SettlmntTyp" type="CHAR" />
  <field number="65" name="SymbolSfx" type="STRING" />
  <field number="76" name="ExecBroker" type="STRING" />
  <field number="95" name="RawDataLength" type="LENGTH" />
  <field number="96" name="RawData" type="DATA" />
  <field number="97" name="PossResend" type="BOOLEAN" />
  <field number="98" name="EncryptMethod" type="INT" />
  <field number="99" name="StopPx" type="PRICE" />
  <field number="100" name="ExDestination" type="EXCHANGE" />
  <field number="102" name="CxlRejReason" type="INT" />
  <field number="103" name="OrdRejReason" type="INT" />
  <field number="107" name="SecurityDesc" type="STRING" />
  <field number="108" name="HeartBtInt" type="INT" />
  <field number="109" name="ClientID" type="STRING" />
  <field number="110" name="MinQty" type="QTY" />
  <field number="111" name="MaxFloor" type="QTY" />
  <field number="112" name="TestReqID" type="STRING" />
  <field number="114" name="LocateReqd" type="BOOLEAN" />
  <field number="115" name="OnBehalfOfCompID" type="STRING" />
  <field number="116" name="OnBehalfOfSubID" type="STRING" />
  <field number="122" name="OrigSendingTime" type="UTCTIMESTAMP" />
  <field number="123" name="GapFillFlag" type="BOOLEAN" />
  <field number="126" name="ExpireTime" type="UTCTIMESTAMP" />
  <field number="128" name="DeliverToCompID" type="STRING" />
  <field number="129" name="DeliverToSubID" type="STRING" />
  <field number="141" name="ResetSeqNumFlag" type="BOOLEAN" />
  <field number="142" name="SenderLocationID" type="STRING" />
  <field number="143" name="TargetLocationID" type="STRING" />
  <field number="144" name="OnBehalfOfLocationID" type="STRING" />
  <field number="145" name="DeliverToLocationID" type="STRING" />
  <field number="146" name="NoRelatedSym" type="INT" />
  <field number="150" name="ExecType" type="CHAR" />
  <field number="151" name="LeavesQty" type="QTY" />
  <field number="167" name="SecurityType" type="STRING" />
  <field number="207" name="SecurityExchange" type="EXCHANGE" />
  <field number="211" name="PegDifference" type="PRICEOFFSET" />
  <field number="262" name="MDReqID" type="STRING" />
  <field number="263" name="SubscriptionRequestType" type="CHAR" />
  <field number="264" name="MarketDepth" type="INT" />
  <field number="265" name="MDUpdateType" type="INT" />
  <field number="266" name="AggregatedBook" type="BOOLEAN" />
  <field number="267" name="NoMDEntryTypes" type="INT" />
  <field number="268" name="NoMDEntries" type="INT" />
  <field number="269" name="MDEntryType" type="CHAR" />
  <field number="270" name="MDEntryPx" type="PRICE" />
  <field number="271" name="MDEntrySize" type="QTY" />
  <field number="272" name="MDEntryDate" type="UTCDATE" />
  <field number="273" name="MDEntryTime" type="UTCTIMEONLY" />
  <field number="278" name="MDEntryID" type="STRING" />
  <field number="279" name="MDUpdateAction" type="CHAR" />
  <field number="281" name="MDReqRejReason" type="CHAR" />
  <field number="311" name="UnderlyingSymbol" type="STRING" />
  <field number="320" name="SecurityReqID" type="STRING" />
  <field number="321" name="SecurityRequestType" type="INT" />
  <field number="322" name="SecurityResponseID" type="STRING" />
  <field number="323" name="SecurityResponseType" type="INT" />
  <field number="324" name="SecurityStatusReqID" type="STRING" />
  <field number="325" name="UnsolicitedIndicator" type="BOOLEAN" />
  <field number="326" name="SecurityTradingStatus" type="INT" />
  <field number="336" name="TradingSessionID" type="STRING" />
  <field number="347" name="MessageEncoding" type="STRING" />
  <field number="354" name="EncodedTextLen" type="LENGTH" />
  <field number="355" name="EncodedText" type="DATA" />
  <field number="369" name="LastMsgSeqNumProcessed" type="INT" />
  <field number="371" name="RefTagID" type="INT" />
  <field number="372" name="RefMsgType" type="STRING" />
  <field number="373" name="SessionRejectReason" type="INT" />
  <field number="378" name="ExecRestatementReason" type="INT" />
  <field number="379" name="BusinessRejectRefID" type="STRING" />
  <field number="380" name="BusinessRejectReason" type="INT" />
  <field number="383" name="MaxMessageSize" type="INT" />
  <field number="386" name="NoTradingSessions" type="INT" />
  <field number="388" name="DiscretionInst" type="CHAR" />
  <field number="389" name="DiscretionOffset" type="PRICEOFFSET" />
  <field number="393" name="TotalNumSecurities" type="INT" />
  <field number="434" name="CxlRejResponseTo" type="CHAR" />
  <field number="528" name="OrderCapacity" type="CHAR" />
  <field number="553" name="Username" type="STRING" />
  <field number="554" name="Password" type="STRING" />
  <field number="789" name="NextExpectedMsgSeqNum" type="INT" />
  <field number="5700" name="LocateBroker" type="STRING" />
  <field number="7928" name="SelfTradeType" type="CHAR" />
  <field number="9303" name="RoutingInst" type="CHAR" />
  <field number="9416" name="ExtendedExecInst" type="CHAR" />
  <field number="9448" name="FloorBrokerBadge" type="STRING" />
  <field number="9478" name="Yielding" type="CHAR" />
  <field number="9730" name="LiquidityIndicator" type="STRING" />
  <field number="20003" name="CancelInsteadOfReprice" type="INT" />
  <field number="21001" name="RetailType" type="INT" />
  <field number="21002" name="MinimumHereOnly" type="BOOLEAN" />
  <field number="21003" name="InvestmentAccount" type="BOOLEAN" />
  <field number="21004" name="LegitimateError" type="BOOLEAN" />
  <field number="21005" name="CustomerDriven" type="BOOLEAN" />
 </fields>
</fix>
