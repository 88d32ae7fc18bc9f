"""A link as a QR code, for a class to scan."""


def qr_code(link: str) -> str | None:
    """Returns a data address of the picture, or None for a link that is too long for one."""
    import segno

    try:
        code = segno.make_qr(link, error="l")
    except segno.DataOverflowError:
        return None
    return code.svg_data_uri(light="#fff", omitsize=True)
