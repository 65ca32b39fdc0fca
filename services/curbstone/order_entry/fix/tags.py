"""The tags that are read from a client's messages, by their names in FIX."""

from typing import Final

ACCOUNT: Final = 1
BEGIN_STRING: Final = 8
CL_ORD_ID: Final = 11
CURRENCY: Final = 15
EXEC_INST: Final = 18
ORDER_QTY: Final = 38
ORD_TYPE: Final = 40
ORIG_CL_ORD_ID: Final = 41
POSS_DUP_FLAG: Final = 43
PRICE: Final = 44
SENDER_COMP_ID: Final = 49
SIDE: Final = 54
SYMBOL: Final = 55
TARGET_COMP_ID: Final = 56
TIME_IN_FORCE: Final = 59
SYMBOL_SFX: Final = 65
RAW_DATA: Final = 96
POSS_RESEND: Final = 97
STOP_PX: Final = 99
EX_DESTINATION: Final = 100
MIN_QTY: Final = 110
MAX_FLOOR: Final = 111
EXPIRE_TIME: Final = 126
RESET_SEQ_NUM_FLAG: Final = 141
SECURITY_TYPE: Final = 167
PEG_OFFSET: Final = 211
DISCRETION_INST: Final = 388
DISCRETION_OFFSET: Final = 389
MASS_CANCEL_REQUEST_TYPE: Final = 530
PASSWORD: Final = 554
ORD_STATUS_REQ_ID: Final = 790

# These are NYSE's.
SELF_TRADE_TYPE: Final = 7928
ROUTING_INST: Final = 9303
EXTENDED_EXEC_INST: Final = 9416
YIELDING: Final = 9478
CANCEL_INSTEAD_OF_REPRICE: Final = 20003

# Neither FIX nor NYSE has a tag for these.
RETAIL_TYPE: Final = 21001
MINIMUM_HERE_ONLY: Final = 21002
INVESTMENT_ACCOUNT: Final = 21003
LEGITIMATE_ERROR: Final = 21004
