/* A UNO constructor that LibreOffice runs as it starts, before it loads its Python.
 *
 * That Python takes its library from the first python3 on the PATH. In a shell with a virtual
 * environment active it then finds no uno module, and no spreadsheet would open at all. Python
 * code would run too late to mend that, so this puts the system's programs first. */
#define _POSIX_C_SOURCE 200809L
#include <stdlib.h>
#include <string.h>

#define SYSTEM_PROGRAMS "/usr/bin:"

__attribute__((visibility("default"))) void *xlannuity_system_python(void *context,
                                                                     const void *arguments) {
    (void)context;
    (void)arguments;
    const char *path = getenv("PATH");
    char *reordered = path ? malloc(sizeof SYSTEM_PROGRAMS + strlen(path)) : NULL;
    if (reordered) setenv("PATH", strcat(strcpy(reordered, SYSTEM_PROGRAMS), path), 1);
    free(reordered);
    return NULL; /* No object, so the job ends here. */
}
