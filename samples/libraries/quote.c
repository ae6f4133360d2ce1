/* Calls BASIC from C.
 *
 *    mvbc build --shared PRICE.ORDER.b TAX.ON.b -o libpricing.so
 *    cc quote.c $(mvbc flags) -o quote
 */
#include <mvbc.h>
#include <stdio.h>

int main(void)
{
    mvbc_var *order = mvbc_var_new(), *total = mvbc_var_new(), *text = mvbc_var_new();
    mvbc_var *arguments[] = {order, total};

    mvbc_set_string(order, "3\xFD" "10\xFE" "1999\xFD" "250");
    if (mvbc_load("libpricing.so") != MVBC_OK || mvbc_call("PRICE.ORDER", 2, arguments) != MVBC_OK) {
        fprintf(stderr, "%s\n", mvbc_error());
        return 1;
    }
    for (int line = 1; line <= 2; line++) {
        mvbc_get_element(text, order, 3, line, 0);
        printf("Line %d: %d cents\n", line, (int)mvbc_get_int(text));
    }
    mvbc_oconv(text, total, "MD2$");
    printf("With tax %s\n", mvbc_get_text(text, NULL));

    /* A fatal error comes back as a status, and this program goes on. */
    if (mvbc_call("PRICE.ORDER", 1, arguments) == MVBC_FAULT)
        printf("%s\n", mvbc_error());

    mvbc_var_free(order);
    mvbc_var_free(total);
    mvbc_var_free(text);
    return 0;
}
