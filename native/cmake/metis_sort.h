/* Takes the place of GKlib's gk_mksort.h, whose quicksort is under the LGPL. This is Shell's sort, with Knuth's
 * gaps. METIS sorts little, and only by small keys. IS_LESS takes two pointers. */
#define _GK_MKSORT_H_
#define GK_MKQSORT(TYPE, BASE, COUNT, IS_LESS)                         \
  {                                                                    \
    size_t gap = 1;                                                    \
    while (gap < (COUNT) / 3) gap = 3 * gap + 1;                       \
    for (; gap > 0; gap /= 3) {                                        \
      for (size_t next = gap; next < (COUNT); ++next) {                \
        TYPE item = (BASE)[next];                                      \
        size_t at = next;                                              \
        for (; at >= gap && IS_LESS((&item), ((BASE) + at - gap)); at -= gap) \
          (BASE)[at] = (BASE)[at - gap];                               \
        (BASE)[at] = item;                                             \
      }                                                                \
    }                                                                  \
  }
