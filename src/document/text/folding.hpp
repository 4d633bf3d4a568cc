#pragma once

#include <string>
#include <string_view>

// Unicode normalization for text search. Each function takes valid UTF-8, on any thread.

namespace owl::text {

// Normalization form C. It keeps at most 30 marks in a row, since sorting more takes quadratic
// time.
std::string composed(std::string_view text);

// Folds case and compatibility forms such as ligatures and full-width letters (NFKC_Casefold).
std::string fold_case(std::string_view word);

// Removes the accents of Latin, Greek and Cyrillic letters, and the optional vowel marks of Arabic
// and Hebrew. Marks that spell a word, as in Indic scripts, Thai and kana, stay. The word's case
// must be folded already.
std::string fold_accents(std::string_view word);

}  // namespace owl::text
