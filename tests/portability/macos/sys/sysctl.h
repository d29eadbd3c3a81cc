/* Stands in for the header of macOS. */
#include <stddef.h>

int sysctlbyname(const char *name, void *out, size_t *size, void *in, size_t in_size);
