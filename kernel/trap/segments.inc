/* For assembly. Loading a segment register is slow, and ds and es nearly always hold SELECTOR_DATA
 * already. Changes cx. */
    .macro load_if_different segment, value
    movw \segment, %cx
    cmpw \value, %cx
    je 1f
    movw \value, %cx
    movw %cx, \segment
1:
    .endm
