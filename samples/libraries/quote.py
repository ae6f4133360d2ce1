"""Calls BASIC from Python.

mvbc build --shared PRICE.ORDER.b TAX.ON.b -o libpricing.so
python3 quote.py
"""

import ctypes

FIELD_MARK, VALUE_MARK = b"\xfe", b"\xfd"

# The library brings the runtime with it, and so the functions of mvbc.h.
basic = ctypes.CDLL("./libpricing.so")
basic.mvbc_var_new.restype = ctypes.c_void_p
basic.mvbc_get_text.restype = basic.mvbc_error.restype = ctypes.c_char_p


def call(name: str, *arguments: bytes) -> list[bytes]:
    """Calls a subroutine, and gives its arguments as it left them."""
    variables = [ctypes.c_void_p(basic.mvbc_var_new()) for _ in arguments]
    try:
        for variable, text in zip(variables, arguments):
            basic.mvbc_set_string(variable, text)
        count, pointers = ctypes.c_size_t(len(variables)), (ctypes.c_void_p * len(variables))(*variables)
        if basic.mvbc_call(name.encode(), count, pointers) != 0:
            raise RuntimeError(basic.mvbc_error().decode())
        return [basic.mvbc_get_text(variable, None) for variable in variables]
    finally:
        for variable in variables:
            basic.mvbc_var_free(variable)


order, total = call("PRICE.ORDER", b"3\xfd10\xfe1999\xfd250", b"")
print("Lines", [int(amount) for amount in order.split(FIELD_MARK)[2].split(VALUE_MARK)])
print("With tax", int(total))
try:
    call("PRICE.ORDER", b"3\xfd10\xfe1999", b"")
except RuntimeError as fault:
    print("Refused:", fault)
