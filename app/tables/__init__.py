"""Tables as people save them: any encoding, separator, and spelling of names, numbers and dates."""
