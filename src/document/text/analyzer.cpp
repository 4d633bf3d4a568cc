#include "document/text/analyzer.hpp"

#include <algorithm>
#include <cstddef>
#include <map>
#include <memory>
#include <new>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <libstemmer.h>

#include "document/json/scanner.hpp"
#include "document/text/folding.hpp"

namespace owl::text {
namespace {

constexpr std::string_view no_language = "none";

const std::vector<std::string>& languages() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> listed;
    for (const char** name = sb_stemmer_list(); *name != nullptr; ++name)
      listed.emplace_back(*name);
    listed.emplace_back(no_language);
    return listed;
  }();
  return names;
}

std::string stem_of(const std::string& language, std::string_view word) {
  if (language == no_language) return std::string(word);
  // A stemmer works in a buffer of its own, so threads cannot share one.
  thread_local std::map<std::string_view, std::shared_ptr<sb_stemmer>> stemmers;
  std::shared_ptr<sb_stemmer>& stemmer = stemmers[language];
  if (!stemmer) stemmer.reset(sb_stemmer_new(language.c_str(), "UTF_8"), sb_stemmer_delete);
  if (!stemmer) throw std::bad_alloc();
  const sb_symbol* stem =
      sb_stemmer_stem(stemmer.get(), reinterpret_cast<const sb_symbol*>(word.data()),
                      static_cast<int>(word.size()));
  if (stem == nullptr) throw std::bad_alloc();
  const auto size = static_cast<std::size_t>(sb_stemmer_length(stemmer.get()));
  return size == 0 ? std::string(word) : std::string(reinterpret_cast<const char*>(stem), size);
}

// Moves past the value. Returns false if `visit` did.
bool visit_strings(json::Scanner& value, const std::function<bool(std::string_view)>& visit) {
  if (value.type() == json::Type::array) {
    for (value.enter(); value.next();) {
      if (!visit_strings(value, visit)) return false;
    }
    return true;
  }
  if (value.type() != json::Type::string) {
    value.skip();
    return true;
  }
  const std::string_view escaped = value.read_string();
  if (escaped.find('\\') == std::string_view::npos) return visit(escaped);
  std::string unescaped;
  json::append_unescaped(unescaped, escaped);
  return visit(unescaped);
}

}  // namespace

Result<Analyzer> Analyzer::of(std::string_view language) {
  const auto known = std::ranges::find(languages(), language);
  if (known != languages().end()) return Analyzer(*known);
  return invalid(
      fmt::format("The language of a text index must be one of: {}", fmt::join(languages(), ", ")));
}

const WordForms& Analyzer::forms_of(std::string_view word) const {
  // Stemming is most of the cost of analysis, and a few words make up most of any text.
  struct Cached {
    const std::string* language = nullptr;
    std::string word;
    WordForms forms;
  };
  constexpr std::size_t cache_size = 2048;
  thread_local std::vector<Cached> cache(cache_size);

  Cached& cached = cache[std::hash<std::string_view>()(word) % cache_size];
  if (cached.language == language_ && cached.word == word) return cached.forms;
  WordForms forms;
  forms.plain = fold_accents(word);
  forms.stem = stem_of(language(), forms.plain);
  forms.accented_stem = forms.plain == word ? forms.stem : fold_accents(stem_of(language(), word));
  cached = {language_, std::string(word), std::move(forms)};
  return cached.forms;
}

void for_each_string(const filter::Document& document, std::span<const filter::Field> fields,
                     const std::function<bool(std::string_view)>& visit) {
  const auto stops = [&](filter::Place place) {
    return place.exists() && !visit_strings(place.value, visit);
  };
  for (const filter::Field& field : fields) {
    if (field.any_place(document, stops)) return;
  }
}

}  // namespace owl::text
