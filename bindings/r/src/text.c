/* R keeps each string apart in memory, so a long column is fetched in one pass. */
#include <string.h>

#include <Rinternals.h>

/* The strings in UTF-8, each ended by a NUL, as a raw vector. A missing one is empty. */
SEXP call_join_text(SEXP strings) {
  R_xlen_t count = XLENGTH(strings);
  const SEXP *cells = STRING_PTR_RO(strings);
  size_t used = 0, room = 8 * (size_t)count + 1;
  char *buffer = R_alloc(room, 1);
  for (R_xlen_t row = 0; row < count; row++) {
    SEXP cell = cells[row];
    const char *text = cell == NA_STRING                ? ""
                       : Rf_getCharCE(cell) == CE_BYTES ? CHAR(cell)
                                                        : Rf_translateCharUTF8(cell);
    size_t length = strlen(text) + 1;
    if (used + length > room) {
      room = 2 * (used + length);
      buffer = memcpy(R_alloc(room, 1), buffer, used);
    }
    memcpy(buffer + used, text, length);
    used += length;
  }
  SEXP joined = Rf_allocVector(RAWSXP, used);
  if (used > 0) {
    memcpy(RAW(joined), buffer, used);
  }
  return joined;
}
