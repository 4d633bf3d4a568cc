#include <algorithm>
#include <bitset>
#include <utility>

#include "document/filter/key.hpp"
#include "document/filter/sort.hpp"

// Chooses the value that a document sorts by. A sort follows a path more narrowly than a filter
// does: if a numeric step names an item that exists, the array's other items are ignored.

namespace owl::filter {
namespace {

// Follows related terms through a document together, so that they agree on each array's item.
class SortWalk {
 public:
  explicit SortWalk(const Sort::Term& last) {
    for (const Sort::Term* term = &last; term != nullptr; term = term->related.get())
      terms_.push_back(term);
    std::ranges::reverse(terms_);
  }

  std::string last_key(json::Scanner top) const {
    Keys keys = null_keys();
    follow(keys, TermSet().set() >> (Sort::max_terms - terms_.size()), top, 0, true);
    return std::move(keys.back());
  }

 private:
  using TermSet = std::bitset<Sort::max_terms>;
  // One for each term. A term that finds nothing has the key of null.
  using Keys = std::vector<std::string>;

  Keys null_keys() const { return {terms_.size(), std::string(null_key)}; }

  // Null where the term's path ends.
  const Step* step_of(std::size_t term, std::size_t depth) const {
    const std::span<const Step> steps = terms_[term]->field.steps();
    return depth < steps.size() ? &steps[depth] : nullptr;
  }

  // Moves the terms that take this step out of `terms`.
  TermSet take_alike(TermSet& terms, const Step& step, std::size_t depth) const {
    TermSet alike;
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      const Step* own = terms[term] ? step_of(term, depth) : nullptr;
      alike[term] = own != nullptr && own->key == step.key;
    }
    terms &= ~alike;
    return alike;
  }

  // Sets the keys of `terms`, which have all come to `value` in `depth` steps. An array at the top
  // is read as an object keyed by position.
  void follow(Keys& keys, TermSet terms, json::Scanner value, std::size_t depth,
              bool is_item) const {
    const bool is_array = value.type() == json::Type::array;
    const bool has_items = is_array && depth > 0;
    TermSet through_items;
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      if (!terms[term]) continue;
      const Step* step = step_of(term, depth);
      if (step == nullptr) {
        through_items[term] = has_items && !is_item;
        if (!through_items[term]) keys[term] = whole_key(value, terms_[term]->field.collation());
        continue;
      }
      const TermSet alike = take_alike(terms, *step, depth);
      json::Scanner child = value;
      if (is_array ? step->index && child.find_item(*step->index) : child.find_member(step->key)) {
        follow(keys, alike, child, depth + 1, has_items);
      } else if (has_items) {
        through_items |= alike;
      }
    }
    if (through_items.any()) pick_item(keys, through_items, value, depth);
  }

  // Gives `terms` the keys of the item that sorts first by them.
  void pick_item(Keys& keys, TermSet terms, json::Scanner items, std::size_t depth) const {
    Keys best;
    for (items.enter(); items.next(); items.skip()) {
      Keys own = keys_of_item(terms, items, depth);
      if (best.empty() || precedes(own, best)) best = std::move(own);
    }
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      if (!terms[term]) continue;
      if (!best.empty()) {
        keys[term] = std::move(best[term]);
      } else if (step_of(term, depth) == nullptr) {
        keys[term] = no_items_key;
      }
    }
  }

  Keys keys_of_item(TermSet terms, json::Scanner item, std::size_t depth) const {
    Keys keys = null_keys();
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      if (!terms[term] || step_of(term, depth) != nullptr) continue;
      json::Scanner whole = item;
      keys[term] = read_key(whole, terms_[term]->field.collation());
      terms.reset(term);
    }
    if (item.type() == json::Type::object) follow(keys, terms, item, depth, true);
    return keys;
  }

  bool precedes(const Keys& left, const Keys& right) const {
    const auto [l, r] = std::ranges::mismatch(left, right);
    return l != left.end() && (*l < *r) != terms_[l - left.begin()]->descending;
  }

  std::vector<const Sort::Term*> terms_;  // The most significant first.
};

}  // namespace

std::string Sort::Term::key(const Document& document) const {
  // Only a position or a related term can pass over some of the field's keys.
  if (field.is_metadata() || (!related && count_numeric(field.steps()) == 0))
    return descending ? field.greatest_key(document) : field.least_key(document);
  if (std::vector<std::string> keys = field.index_keys(document); keys.size() == 1)
    return std::move(keys.front());
  return SortWalk(*this).last_key(json::Scanner(document.text));
}

}  // namespace owl::filter
