#include "engine/queries/text/dictionary.hpp"

namespace owl::queries {
namespace {

// The bits of a key's middle byte.
constexpr int as_plain_form = 1;
constexpr int as_stem = 2;

}  // namespace

Dictionary::Lookup::Lookup(const Dictionary& dictionary, const text::Term& term)
    : dictionary_(dictionary),
      term_(term),
      range_(term.is_prefix ? term.forms.plain : term.forms.stem + '\0'),
      next_(range_) {}

bool Dictionary::Lookup::advance(const std::function<bool(const Postings&)>& visit) {
  const int wanted = term_.is_prefix ? as_plain_form : as_stem;
  const auto was_visited = [&](const Word& word) {
    return is_at_second_stem_ &&
           dictionary_.analyzer_.forms_of(word.text).has_stem(term_.forms.stem);
  };
  bool is_paused = false;
  std::string last;
  dictionary_.by_form_.scan(next_, [&](std::string_view key, const Word* word) {
    if (!key.starts_with(range_)) return false;
    const int roles = static_cast<unsigned char>(key[key.size() - word->text.size() - 1]);
    if ((roles & wanted) == 0 || was_visited(*word)) return true;
    is_paused = !visit(word->postings);
    if (is_paused) last = key;
    return !is_paused;
  });
  if (is_paused) {
    next_ = last + '\0';
    return false;
  }
  if (term_.is_prefix || is_at_second_stem_ || term_.forms.accented_stem == term_.forms.stem)
    return true;
  is_at_second_stem_ = true;
  next_ = range_ = term_.forms.accented_stem + '\0';
  return advance(visit);
}

Postings& Dictionary::add(std::string_view word) {
  if (const auto known = by_text_.find(word); known != by_text_.end())
    return known->second->postings;
  Word& added = words_.emplace_back(word);
  by_text_.emplace(added.text, &added);
  const text::WordForms& forms = analyzer_.forms_of(word);
  const auto enter = [&](const std::string& form) {
    const int roles =
        (form == forms.plain ? as_plain_form : 0) | (forms.has_stem(form) ? as_stem : 0);
    by_form_.upsert(form + '\0' + static_cast<char>(roles) + added.text,
                    [&](std::string_view, const Word* const*) { return std::optional(&added); });
  };
  enter(forms.plain);
  if (forms.stem != forms.plain) enter(forms.stem);
  if (forms.accented_stem != forms.stem) enter(forms.accented_stem);
  return added.postings;
}

bool Dictionary::shrink(std::size_t steps) {
  if (by_form_.remove_first(steps)) return true;
  for (; steps > 0 && words_.size() > 0; --steps) words_.pop_back();
  return words_.size() > 0;
}

}  // namespace owl::queries
