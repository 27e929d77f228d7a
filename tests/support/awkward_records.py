"""Records with all that could break a key, a line or a page."""

from tests.support.records import article, author, group

ODD_TITLE = 'Tab\there, line\nthere,\rback\\slash \\N \\. "quoted" \u2028 Wójcik 😀 <b>'

AWKWARD = article(
    7,
    [
        author("Ames A", "Ann", suffix="Jr", orcid="0000-0002-1825-0097", affiliation="Oslo"),
        author("Mispelt B", attributes='ValidYN="N"', affiliation="Nowhere"),
        group("The Gout Group"),
        "<Author/>",
        author("Øst C", affiliation="Bergen"),
    ],
    title='Tab\there, line\nthere,&#13;back\\slash \\N \\. "quoted" \u2028 Wójcik 😀 &lt;b&gt;',
    complete=False,
    types=("Review", "Journal Article", "Review"),
    headings=("Gout/*diet therapy/history", "*Humans"),
    grants=[("R01 1", "NIH")],
    in_article=(
        '<ELocationID EIdType="doi" ValidYN="N">10.1/wrong</ELocationID>'
        '<ELocationID EIdType="doi" ValidYN="Y">10.1/first</ELocationID>'
        '<Abstract><AbstractText Label="AIM" NlmCategory="OBJECTIVE">To\tsee.</AbstractText><AbstractText/>'
        "<AbstractText>We\nsaw.</AbstractText><CopyrightInformation>© Us</CopyrightInformation></Abstract>"
        "<VernacularTitle>Urinsyregikt</VernacularTitle><DataBankList>"
        + "<DataBank><DataBankName>GENBANK</DataBankName><AccessionNumberList><AccessionNumber>A1</AccessionNumber>"
        "<AccessionNumber>A1</AccessionNumber></AccessionNumberList></DataBank>"
        * 2
        + "<DataBank><DataBankName>PDB</DataBankName></DataBank></DataBankList>"
    ),
    in_citation=(
        "<ChemicalList><Chemical><RegistryNumber>0</RegistryNumber><NameOfSubstance>Salts</NameOfSubstance></Chemical>"
        "<Chemical><RegistryNumber>69-93-2</RegistryNumber><NameOfSubstance>Uric Acid</NameOfSubstance></Chemical>"
        '</ChemicalList><OtherID Source="NLM">PMC99 [Available on 01/01/16]</OtherID>'
        '<OtherAbstract Type="Publisher" Language="spa"><AbstractText>Uno.</AbstractText></OtherAbstract>'
        '<OtherAbstract Type="Publisher" Language="ger">'
        "<AbstractText>Abstract available from the publisher.</AbstractText></OtherAbstract>"
        '<OtherAbstract Type="Publisher" Language="fre"><AbstractText>Deux.</AbstractText>'
        "<CopyrightInformation>© Eux</CopyrightInformation></OtherAbstract>"
        '<KeywordList Owner="NOTNLM"><Keyword MajorTopicYN="Y">toe</Keyword></KeywordList>'
        '<KeywordList Owner="KIE"><Keyword>ethics</Keyword></KeywordList>'
        '<KeywordList Owner="NOTNLM"><Keyword/><Keyword>toe</Keyword></KeywordList>'
    ),
    ids='<ArticleId IdType="doi">10.1/second</ArticleId><ArticleId IdType="pii"/>',
    in_data=(
        '<History><PubMedPubDate PubStatus="entrez"><Year>2001</Year><Month>2</Month><Day>3</Day></PubMedPubDate>'
        "</History>"
    ),
)

# XML cannot carry these characters, but MEDLINE text can. The long type would not compress to fit in an index.
_LONG_TYPE = "".join(chr(0x4E00 + number * 7919 % 20_000) for number in range(3_000))
CONTROL_CHARACTERS = (
    f"PMID- 8\nTI  - Nul\0 and \x1a end\nPT  - A\0\nPT  - A\ufffd\nPT  - {_LONG_TYPE}\nSO  - Somewhere.\n\n"
    "PMID- 9\nSO  - Nothing else is known.\n"
).encode()
