/* Lines of words, read and written. Addresses and data are hex, and other numbers decimal. */
#pragma once

#include "system.h"

/* The longest NVMe-MI message, from its type byte to its MIC, with room to spare. */
#define MAX_MESSAGE 4608
#define MAX_LINE (2 * MAX_MESSAGE + 64)

/* What is left of a line. Once a word is missing or malformed, `bad` stays set. */
struct words {
  const char *at, *end;
  bool bad;
};

/* Takes the next word only if it is `word`. */
bool take_word(struct words *words, const char *word);
uint32_t take_number(struct words *words, uint32_t most);
/* Returns how many bytes the word held: at least one, unless it is bad. */
size_t take_bytes(struct words *words, uint8_t *bytes, size_t room);
uint8_t take_byte(struct words *words);
/* Whether every word was well formed, and none is left. */
bool took_all(struct words *words);

/* Text that always ends in a NUL. What does not fit is left out. */
struct line {
  size_t size;
  char text[MAX_LINE + 1];
};

void start_line(struct line *line, const char *text);
void add_text(struct line *line, const char *text);
void add_characters(struct line *line, const char *characters, size_t size);
void add_number(struct line *line, uint32_t number);
void add_hex(struct line *line, const uint8_t *bytes, size_t size);
