#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>

namespace owl::text {

// The rest of a longer word is ignored.
inline constexpr std::size_t max_word_bytes = 128;

// Whether "l'eau" is two words or one.
enum class Apostrophes : std::uint8_t { split, join };

// Takes a word whose case is folded, and returns whether to go on. The word is never empty, has no
// zero byte, and lasts only for the call. It must not split another text meanwhile.
using WordVisitor = std::function<bool(std::string_view)>;

// Visits the words of valid UTF-8 in order, and returns false if `visit` stopped it. The boundaries
// are ICU's, except that ':', '@' and '"' always end a word. Any thread may call it.
bool split_words(std::string_view text, Apostrophes apostrophes, const WordVisitor& visit);

// The size of a start of the text, of about `bytes`, that can be split apart from the rest without
// changing any word.
std::size_t size_of_part(std::string_view text, Apostrophes apostrophes, std::size_t bytes);

}  // namespace owl::text
