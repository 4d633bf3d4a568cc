#include "engine/constraints/unique_keys.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "document/filter/key.hpp"
#include "document/json/print.hpp"

namespace owl::constraints {
namespace {

// A key for each of an index's fields. It is empty for a field that has none yet.
using Tuple = std::vector<std::string>;
using Tuples = std::set<Tuple>;

// One of an index's fields, and the steps of its path that are still to be taken.
struct Cursor {
  std::size_t field;
  std::span<const filter::Step> steps;
};
using Cursors = std::vector<Cursor>;

// The two have keys for different fields.
Tuples product(const Tuples& left, const Tuples& right) {
  Tuples all;
  for (const Tuple& first : left) {
    for (Tuple both : right) {
      for (std::size_t field = 0; field < both.size(); ++field) both[field] += first[field];
      all.insert(std::move(both));
    }
  }
  return all;
}

// Walks all the fields of an index through a document together, so that the fields that enter one
// array take each of its items at the same time. Each field gets the keys of `Field::index_keys`.
class JointWalk {
 public:
  JointWalk(const store::IndexSpec& index, const filter::Document& document)
      : index_(index), document_(document) {}

  Tuples run() {
    const json::Scanner top(document_.text);
    Cursors walking;
    for (std::size_t field = 0; field < index_.terms().size(); ++field) {
      const filter::Field& path = index_.terms()[field].field;
      if (path.is_metadata() || top.type() != json::Type::object) {
        apart_.insert(field);
      } else {
        walking.push_back({field, path.steps()});
      }
    }
    Tuples all = within(top, walking);
    for (const std::size_t field : apart_) {
      Tuples own;
      for (std::string& key : index_.terms()[field].field.index_keys(document_))
        own.merge(only(field, std::move(key)));
      all = product(without(field, all), own);
    }
    return all;
  }

 private:
  Tuples none() const { return {Tuple(index_.terms().size())}; }

  Tuples only(std::size_t field, std::string key) const {
    Tuple tuple(index_.terms().size());
    tuple[field] = std::move(key);
    return {std::move(tuple)};
  }

  static Tuples without(std::size_t field, const Tuples& tuples) {
    Tuples rest;
    for (Tuple tuple : tuples) {
      tuple[field].clear();
      rest.insert(std::move(tuple));
    }
    return rest;
  }

  // For fields that have no value here. Those that end here have met an empty array.
  Tuples absent(const Cursors& cursors, std::string_view key_at_end) const {
    Tuple tuple(index_.terms().size());
    for (const auto& [field, steps] : cursors)
      tuple[field] = steps.empty() ? key_at_end : filter::null_key;
    return {std::move(tuple)};
  }

  // Takes the value as a whole, or enters its members. An array here is an item of another.
  Tuples within(json::Scanner value, const Cursors& cursors) {
    Tuples all = none();
    std::map<std::string_view, Cursors> by_member;
    for (const auto& [field, steps] : cursors) {
      if (json::Scanner whole = value; steps.empty()) {
        all = product(all, only(field, filter::read_key(whole, index_.collation())));
      } else {
        by_member[steps.front().key].push_back({field, steps.subspan(1)});
      }
    }
    for (const auto& [key, entering] : by_member) {
      json::Scanner member = value;
      all = product(all, member.find_member(key) ? at_member(member, entering)
                                                 : absent(entering, filter::null_key));
    }
    return all;
  }

  Tuples at_member(json::Scanner value, Cursors cursors) {
    if (value.type() != json::Type::array) return within(value, cursors);
    std::erase_if(cursors, [&](const Cursor& cursor) {
      const bool names_position = !cursor.steps.empty() && cursor.steps.front().index;
      if (names_position) apart_.insert(cursor.field);
      return names_position;
    });
    if (cursors.empty()) return none();
    Tuples all;
    for (value.enter(); value.next(); value.skip()) all.merge(within(value, cursors));
    return all.empty() ? absent(cursors, filter::no_items_key) : all;
  }

  const store::IndexSpec& index_;
  const filter::Document& document_;
  // The fields that pair with nothing, and give all their keys to every tuple.
  std::set<std::size_t> apart_;
};

std::string key_of_tuple(const store::IndexSpec& index, const Tuple& tuple) {
  std::string key;
  for (std::size_t field = 0; field < tuple.size(); ++field)
    key += store::key_part(tuple[field], index.terms()[field].descending);
  key.pop_back();
  return key;
}

std::string quoted_fields(const store::IndexSpec& index) {
  std::string names;
  for (const store::IndexSpec::Term& term : index.terms())
    names += (names.empty() ? "" : ", ") + json::quoted(json::excerpt(term.field.text()));
  return names;
}

}  // namespace

store::IndexKeys unique_keys(const store::IndexSpec& index, std::string_view name,
                             const store::Version& document, store::IndexKeys keys) {
  if (!keys) return keys;
  const filter::Document subject = store::as_document(name, document);
  const auto is_present = [&](const store::IndexSpec::Term& term) {
    return term.field.any_place(subject, [](filter::Place place) { return place.exists(); });
  };
  if (!std::ranges::all_of(index.terms(), is_present)) return std::vector<std::string>();
  if (keys->size() == 1 || index.terms().size() == 1) return keys;

  keys->clear();
  for (const Tuple& tuple : JointWalk(index, subject).run())
    keys->push_back(key_of_tuple(index, tuple));
  std::ranges::sort(*keys);
  return keys;
}

std::string has_too_many_keys(const store::IndexSpec& index) {
  return fmt::format(
      "has too many keys for the unique index on {}: the limits are {} combinations of values, and "
      "{} bytes in all",
      quoted_fields(index), store::max_index_keys, store::max_index_entry_bytes);
}

std::string repeats_key_of(std::string_view other, const store::IndexSpec& index) {
  return fmt::format("has the same {} as {}, which a unique index forbids", quoted_fields(index),
                     other);
}

}  // namespace owl::constraints
