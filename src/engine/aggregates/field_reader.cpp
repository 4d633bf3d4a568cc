#include "engine/aggregates/field_reader.hpp"

#include <algorithm>
#include <functional>

namespace owl::aggregates {
namespace {

using Steps = std::span<const filter::Step>;

// Follows steps until they end or meet an array. Returns false if they lead to nothing.
bool descend(json::Scanner& value, Steps& steps) {
  for (; !steps.empty() && value.type() != json::Type::array; steps = steps.subspan(1)) {
    if (!value.find_member(steps.front().key)) return false;
  }
  return true;
}

// Appends the array of what the steps find in those items that are objects.
void append_through_items(std::string& out, json::Scanner items, Steps steps) {
  out += '[';
  for (items.enter(); items.next(); items.skip()) {
    json::Scanner value = items;
    Steps rest = steps;
    if (value.type() != json::Type::object || !descend(value, rest)) continue;
    if (out.back() != '[') out += ',';
    if (rest.empty()) {
      out += value.skip();
    } else {
      append_through_items(out, value, rest);
    }
  }
  out += ']';
}

std::string_view value_below(json::Scanner value, Steps steps, std::string& buffer) {
  if (!descend(value, steps)) return {};
  if (steps.empty()) return value.skip();
  buffer.clear();
  append_through_items(buffer, value, steps);
  return buffer;
}

}  // namespace

FieldReader::FieldReader(std::span<const filter::Field> fields)
    : fields_(fields),
      path_count_(static_cast<std::size_t>(
          std::ranges::count_if(fields, std::not_fn(&filter::Field::is_metadata)))),
      values_(fields.size()),
      built_(fields.size()) {}

std::span<const std::string_view> FieldReader::read(const filter::Document& document) {
  const json::Scanner top(document.text);
  for (std::size_t at = 0; at < fields_.size(); ++at) {
    const filter::Field& field = fields_[at];
    values_[at] = {};
    if (field.is_metadata()) {
      field.any_place(document, [&](filter::Place place) {
        values_[at] = built_[at] = place.value.skip();
        return true;
      });
    } else if (top.type() == json::Type::array) {
      // As in filters, an array at the top is read as an object keyed by position.
      const Steps steps = field.steps();
      if (json::Scanner item = top; steps.front().index && item.find_item(*steps.front().index))
        values_[at] = value_below(item, steps.subspan(1), built_[at]);
    }
  }
  if (top.type() == json::Type::object) read_members(top);
  return values_;
}

void FieldReader::read_members(json::Scanner object) {
  std::size_t wanted = path_count_;
  for (object.enter(); wanted > 0 && object.next();) {
    const std::string_view key = object.read_key();
    const json::Scanner member = object;
    const std::string_view text = object.skip();
    for (std::size_t at = 0; at < fields_.size(); ++at) {
      const Steps steps = fields_[at].steps();
      if (steps.front().key != key || fields_[at].is_metadata()) continue;
      values_[at] = steps.size() == 1 ? text : value_below(member, steps.subspan(1), built_[at]);
      --wanted;
    }
  }
}

}  // namespace owl::aggregates
