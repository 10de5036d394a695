/* Greets its arguments, and tells the time. */
#include <stdio.h>
#include <string.h>
#include <time.h>

static void greet(int argc, char **argv)
{
    if (argc < 2)
        puts("Hello from ring 3!");
    for (int i = 1; i < argc; i++)
        printf("Hello, %s!\n", argv[i]);

    time_t now = time(NULL);
    printf("It is %s", ctime(&now));
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--help") == 0)
        puts("usage: hello [NAME]...\ngreet each NAME, and tell the time");
    else
        greet(argc, argv);

    if (fflush(stdout) == 0 && !ferror(stdout))
        return 0;
    perror("hello: standard output");
    return 1;
}
