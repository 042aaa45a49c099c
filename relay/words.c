#include "words.h"

static bool is_space(char character) { return character == ' ' || character == '\t' || character == '\r'; }

/* Moves to the next word, and gives its length. */
static size_t find_word(struct words *words) {
  while (words->at < words->end && is_space(*words->at)) words->at++;
  size_t size = 0;
  while (words->at + size < words->end && !is_space(words->at[size])) size++;
  return size;
}

static int digit_value(char character) {
  if (character >= '0' && character <= '9') return character - '0';
  if (character >= 'a' && character <= 'f') return character - 'a' + 10;
  if (character >= 'A' && character <= 'F') return character - 'A' + 10;
  return -1;
}

static uint32_t reject(struct words *words) {
  words->bad = true;
  return 0;
}

bool take_word(struct words *words, const char *word) {
  size_t size = find_word(words);
  for (size_t at = 0; at < size; at++) {
    if (!word[at] || word[at] != words->at[at]) return false;
  }
  if (word[size]) return false;
  words->at += size;
  return true;
}

uint32_t take_number(struct words *words, uint32_t most) {
  size_t size = find_word(words);
  if (size == 0) return reject(words);
  uint64_t number = 0;
  for (; size > 0; size--) {
    int digit = digit_value(*words->at++);
    if (digit < 0 || digit > 9) return reject(words);
    number = number * 10 + (unsigned)digit;
    if (number > most) return reject(words);
  }
  return (uint32_t)number;
}

size_t take_bytes(struct words *words, uint8_t *bytes, size_t room) {
  size_t digits = find_word(words);
  size_t size = digits / 2;
  if (size == 0 || size > room || digits % 2) return reject(words);
  for (size_t at = 0; at < size; at++) {
    int high = digit_value(*words->at++);
    int low = digit_value(*words->at++);
    if (high < 0 || low < 0) return reject(words);
    bytes[at] = (uint8_t)(high << 4 | low);
  }
  return size;
}

uint8_t take_byte(struct words *words) {
  uint8_t byte = 0;
  take_bytes(words, &byte, 1);
  return byte;
}

bool took_all(struct words *words) { return !words->bad && find_word(words) == 0; }

static void add_character(struct line *line, char character) {
  if (line->size < MAX_LINE) line->text[line->size++] = character;
  line->text[line->size] = '\0';
}

void start_line(struct line *line, const char *text) {
  line->size = 0;
  line->text[0] = '\0';
  add_text(line, text);
}

void add_text(struct line *line, const char *text) {
  while (*text) add_character(line, *text++);
}

void add_characters(struct line *line, const char *characters, size_t size) {
  for (size_t at = 0; at < size; at++) add_character(line, characters[at]);
}

/* By subtraction, because ARMv5 divides only through a library. */
void add_number(struct line *line, uint32_t number) {
  static const uint32_t powers[] = {1000000000, 100000000, 10000000, 1000000, 100000, 10000, 1000, 100, 10, 1};
  bool started = false;
  for (size_t index = 0; index < COUNT(powers); index++) {
    char digit = '0';
    for (; number >= powers[index]; number -= powers[index]) digit++;
    started = started || digit != '0' || powers[index] == 1;
    if (started) add_character(line, digit);
  }
}

void add_hex(struct line *line, const uint8_t *bytes, size_t size) {
  static const char digits[] = "0123456789abcdef";
  for (size_t at = 0; at < size; at++) {
    add_character(line, digits[bytes[at] >> 4]);
    add_character(line, digits[bytes[at] & 15]);
  }
}
