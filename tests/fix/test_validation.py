import pytest

from curbstone.fix.dictionary import Dictionary
from curbstone.fix.validation import Validator
from tests.fix.wire import DICTIONARY, XML, message

# One validator serves every case, so that a remembered shape must still have its values checked.
VALIDATOR = Validator(DICTIONARY)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("11=a|38=002.50|54=1|18=M f|", None),
        ("11=a|38=+2|54=1|18=M|", (6, 38)),
        ("11=a|38=1e3|54=1|18=M|", (6, 38)),
        ("11=a|38=٣|54=1|18=M|", (6, 38)),
        ("11=a|38=2|54=3|18=M|", (5, 54)),
        ("11=a|38=2|54=11|18=M|", (6, 54)),
        ("11=a|38=2|54=1|18=M x|", (5, 18)),
        ("11=|38=2|54=1|18=M|", (4, 11)),
        ("122=20260105|11=a|", (6, 122)),
        ("38=1|", (1, 11)),
        ("11=a|9999=1|", (0, 9999)),
        ("11=a|112=1|", (2, 112)),
        ("11=a|448=x|", (2, 448)),
        ("11=a|11=b|", (13, 11)),
        ("11=a|43=N|", (14, 43)),
        ("11=a|453=0|", None),
        ("453=2|448=x|452=1|802=2|523=p|523=q|448=y|452=2|11=a|", None),
        ("453=2|448=x|452=1|802=1|523=p|523=q|448=y|452=2|11=a|", (16, 802)),
        ("453=1|11=a|", (16, 453)),
        ("453=1|452=1|448=x|11=a|", (15, 452)),
        ("453=2|448=x|448=y|452=1|11=a|", (1, 452)),
    ],
)
def test_the_first_fault_is_named(body, expected):
    fault = VALIDATOR.fault_in(message("D", 2, body))
    assert (fault and (fault.reason, fault.tag)) == expected


def test_a_shape_belongs_to_one_message_type():
    faults = [VALIDATOR.fault_in(message(kind, 2)) for kind in "01?"]
    assert [fault and fault.reason for fault in faults] == [None, 1, 11]


@pytest.mark.parametrize(
    ("xml", "why"),
    [
        ("<fix", "not XML"),
        ("<fix/>", "does not define 'fields'"),
        (XML.replace("number='38' name='T38'", "number='38' name='Other'"), "does not define 'T38'"),
        (XML.replace("</group></component>", "</group><component name='Parties'/></component>"), "32 deep"),
        (XML.replace("<field name='T523' required='N'/>", ""), "has no fields"),
    ],
    ids=range(5),
)
def test_a_bad_dictionary_is_refused(xml, why):
    with pytest.raises(ValueError, match=why):
        Dictionary.from_xml(xml.encode())
