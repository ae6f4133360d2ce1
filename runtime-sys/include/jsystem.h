/* The names that C extensions written for jBASE use, on top of mvbc.h.
 *
 * mvbc passes no thread pointer, so JBASEDP is empty. DPSTRUCT is left undefined on purpose: a
 * function that names it outright would get its arguments one place out, and so must not compile.
 */
#ifndef MVBC_JSYSTEM_H
#define MVBC_JSYSTEM_H

#include <mvbc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef mvbc_var VAR;
typedef unsigned char STRING;
typedef int32_t INT32;
typedef uint32_t UINT32;
typedef int64_t INT64;
typedef double FLOAT;

#define JBASEDP

static inline size_t mvbc_text_length(const VAR *variable)
{
    size_t length;
    mvbc_get_text(variable, &length);
    return length;
}

/* From a variable: an integer, a float, terminated text, and the length of that text. */
#define CONV_IB(variable) ((INT32)mvbc_get_int(variable))
#define CONV_FB(variable) mvbc_get_float(variable)
#define CONV_SFB(variable) ((STRING *)mvbc_get_text((variable), NULL))
#define CONV_SB(variable) CONV_SFB(variable)
#define STRING_ADDR(variable) CONV_SFB(variable)
#define LENGTH(variable) ((INT32)mvbc_text_length(variable))

/* Into a variable: an integer, a float, terminated text, another variable, and an address. */
#define STORE_VBI(variable, number) mvbc_set_int((variable), (number))
#define STORE_VBF(variable, number) mvbc_set_float((variable), (number))
#define STORE_VBS(variable, text) mvbc_set_string((variable), (const char *)(text))
#define STORE_VBB(variable, source) mvbc_copy((variable), (source))
#define STORE_VBO(variable, pointer) mvbc_set_int((variable), (int64_t)(intptr_t)(pointer))

/* The address that STORE_VBO stored. */
#define CONV_OB(variable) ((void *)(intptr_t)mvbc_get_int(variable))

#endif
