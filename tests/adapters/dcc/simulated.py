"""Small simulated DCCs. No laboratory issued them, and their figures are made up."""


def name(text, lang="en"):
    return f'<dcc:name><dcc:content lang="{lang}">{text}</dcc:content></dcc:name>' if text else ""


def si(tag, *children, **texts):
    inner = "".join(f"<si:{key}>{text}</si:{key}>" for key, text in texts.items())
    return f"<si:{tag}>{inner}{''.join(children)}</si:{tag}>"


def expanded(U, k=2):
    return si("expandedUnc", uncertainty=U, coverageFactor=k, coverageProbability=0.95)


def real(value, unit, uncertainty=""):
    return si("real", uncertainty, value=value, unit=unit)


def xml_list(values, unit, U=None, k="2"):
    uncertainty = ""
    if U:
        uncertainty = si(
            "expandedUncXMLList", uncertaintyXMLList=U, coverageFactorXMLList=k, coverageProbabilityXMLList=0.95
        )
    return si("realListXMLList", uncertainty, valueXMLList=values, unitXMLList=unit)


def quantity(title, *children, ref_type="", lang="en"):
    attribute = f' refType="{ref_type}"' if ref_type else ""
    return f"<dcc:quantity{attribute}>{name(title, lang)}{''.join(children)}</dcc:quantity>"


def table(*children, title=""):
    return f"<dcc:list>{name(title)}{''.join(children)}</dcc:list>"


def certificate(*data):
    return f"""<?xml version="1.0" encoding="utf-8"?>
<!-- simulated -->
<dcc:digitalCalibrationCertificate xmlns:dcc="https://ptb.de/dcc" xmlns:si="https://ptb.de/si" schemaVersion="3.3.0">
<dcc:administrativeData><dcc:coreData><dcc:uniqueIdentifier>SIM-1</dcc:uniqueIdentifier></dcc:coreData>
<dcc:calibrationLaboratory><dcc:contact>{name("Simulated laboratory")}</dcc:contact></dcc:calibrationLaboratory>
</dcc:administrativeData><dcc:measurementResults><dcc:measurementResult><dcc:results><dcc:result>{name("Results")}
<dcc:data>{"".join(data)}</dcc:data></dcc:result></dcc:results></dcc:measurementResult></dcc:measurementResults>
</dcc:digitalCalibrationCertificate>""".encode()


def thermometer(title="", errors="0.1 0.2 0.4", references="0 50 100"):
    return table(
        quantity("Referenz", xml_list(references, r"\degreecelsius"), lang="de"),
        quantity("Messabweichung", xml_list(errors, r"\degreecelsius", "0.02 0.04 0.09", "2 2 3"), lang="de"),
        title=title,
    )
