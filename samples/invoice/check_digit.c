/* The Luhn check that invoice numbers carry in their last digit. */
#include <ctype.h>
#include <string.h>

int check_digit_is_valid(const char *number)
{
    size_t length = strlen(number);
    int sum = 0;
    for (size_t i = 0; i < length; i++) {
        unsigned char character = number[length - 1 - i];
        if (!isdigit(character))
            return 0;
        int digit = (character - '0') * (i % 2 ? 2 : 1);
        sum += digit > 9 ? digit - 9 : digit;
    }
    return length > 1 && sum % 10 == 0;
}
