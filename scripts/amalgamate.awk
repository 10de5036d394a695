# Joins the module's sources into one file. Each private header is pasted where it is first
# included, and INTERNAL turns static, so that only the ft_ names of ftfs.h are exported.

function paste(path,    line, directory, header) {
    if (path in pasted)
        return
    pasted[path] = 1
    directory = path
    sub(/[^\/]*$/, "", directory)
    printf "\n/* ======== %s ======== */\n\n", path
    while ((status = (getline line < path)) > 0) {
        if (line !~ /^#include "/) {
            print line
        } else if (line !~ /"ftfs\.h"/) {
            split(line, quoted, "\"")
            header = directory quoted[2]
            while (sub(/[^\/.]*\/\.\.\//, "", header))
                continue
            paste(header)
        }
    }
    if (status < 0) {
        print "amalgamate: cannot read " path > "/dev/stderr"
        exit 1
    }
    close(path)
}

BEGIN {
    print "/* ftfs in one file, generated from fs/. The manual is ftfs.h."
    print " *"
    print " * SPDX-License-Identifier: MIT"
    print " */"
    print "#include \"ftfs.h\""
    print ""
    print "#define INTERNAL static"
    for (argument = 1; argument < ARGC; argument++)
        paste(ARGV[argument])
}
