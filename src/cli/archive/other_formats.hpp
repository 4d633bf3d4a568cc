#pragma once

#include <optional>
#include <string>
#include <string_view>

// Recognising files that are not JSON, so that an error can say what they are. Each function takes
// the start of a file, and returns advice such as "it is a tar archive; unpack it first".

namespace owl::archive {

// Recognises an archive or a binary dump by its signature.
std::optional<std::string> describe_binary_format(std::string_view bytes);

// Recognises CSV, TSV or XML. This is a guess, to be made only once the text has failed as JSON.
std::optional<std::string> describe_text_format(std::string_view text, std::string_view file_name);

}  // namespace owl::archive
