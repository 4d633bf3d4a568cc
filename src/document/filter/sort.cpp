#include "document/filter/sort.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::filter {
namespace {

std::shared_ptr<const Sort::Term> last_related(std::span<const Sort::Term> terms,
                                               const Field& field) {
  const auto found =
      std::ranges::find_if(terms.rbegin(), terms.rend(), [&](const Sort::Term& term) {
        return !term.field.is_metadata() &&
               term.field.steps().front().key == field.steps().front().key;
      });
  return found == terms.rend() ? nullptr : std::make_shared<const Sort::Term>(*found);
}

}  // namespace

Result<Sort> Sort::parse(std::string_view text, const Collation& collation) {
  const std::size_t count = std::ranges::count(text, ',') + 1;
  if (count > max_terms)
    return Error{Errc::invalid, fmt::format("The sort has over {} fields", max_terms)};

  std::vector<Term> terms;
  while (terms.size() < count) {
    std::string_view name = take_until(text, ',');
    const bool descending = name.starts_with('-');
    if (descending) name.remove_prefix(1);
    Result<Field> field = Field::parse(name, collation);
    if (!field) return Error{Errc::invalid, "Bad sort: " + field.error().message};
    if (std::ranges::any_of(terms, [&](const Term& term) { return term.field.text() == name; })) {
      return Error{Errc::invalid,
                   fmt::format("The sort names {} twice", json::quoted(json::excerpt(name)))};
    }
    terms.push_back({*field, descending, last_related(terms, *field)});
  }
  Sort sort;
  sort.terms_ = std::make_shared<const std::vector<Term>>(std::move(terms));
  return sort;
}

}  // namespace owl::filter
