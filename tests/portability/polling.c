/* Check the clock that paces the polling for Ctrl-C. embedded.h is the C within kernel.pyx. */
#include <stdint.h>

#include "embedded.h"

int main(void) {
    int64_t calls = 0;
    for (int polls = 0; polls < 4; calls++) polls += tc_poll_is_due(); /* never ends if it stops */
    return calls == 4;                                                 /* nor is it always due */
}
