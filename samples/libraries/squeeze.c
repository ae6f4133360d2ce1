/* Compresses and expands BASIC strings, which may hold any byte. */
#include <mvbc.h>
#include <stdlib.h>
#include <zlib.h>

/* A function that gives a VAR is first passed a variable to put it in. */
mvbc_var *squeeze(mvbc_var *result, mvbc_var *plain)
{
    size_t length;
    const char *text = mvbc_get_text(plain, &length);
    uLongf size = compressBound(length);
    Bytef *packed = malloc(size);
    if (packed && compress(packed, &size, (const Bytef *)text, length) == Z_OK)
        mvbc_set_text(result, (const char *)packed, size);
    free(packed);
    return result;
}

/* Expands a variable in place. */
int expand(mvbc_var *variable, int64_t expected)
{
    size_t length;
    const char *packed = mvbc_get_text(variable, &length);
    uLongf size = expected;
    Bytef *plain = malloc(size);
    int worked = plain && uncompress(plain, &size, (const Bytef *)packed, length) == Z_OK;
    if (worked)
        mvbc_set_text(variable, (const char *)plain, size);
    free(plain);
    return worked;
}
