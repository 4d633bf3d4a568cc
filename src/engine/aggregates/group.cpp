#include "engine/aggregates/group.hpp"

#include <algorithm>
#include <optional>

#include "base/text.hpp"
#include "document/filter/key.hpp"
#include "document/filter/kind.hpp"

namespace owl::aggregates {
namespace {

// It is below the key of every value.
constexpr std::string_view missing_key = filter::no_items_key;

// As in MongoDB, a missing field is null if it is the group's only one. Among several, it differs
// from null, and is left out of the row.
std::string_view group_value(const Aggregation& aggregation, FieldValues values, std::size_t at) {
  return values[at].empty() && aggregation.group_labels().size() == 1 ? "null" : values[at];
}

void append_key_of(std::string& out, std::string_view value, const filter::Field& field) {
  json::Scanner scanner(value);
  filter::append_key(out, scanner, field.collation());
}

void add_if_number(DecimalSum& sum, std::string_view value, int times) {
  if (value.empty()) return;
  const json::Scanner scanner(value);
  if (scanner.type() == json::Type::number) {
    sum.add(value, times);
  } else if (const std::optional<json::Number> wrapped = filter::number_at(scanner)) {
    sum.add(wrapped->text(), times);
  }
}

void begin_member(std::string& out, std::string_view label) {
  if (out.back() != '{') out += ',';
  out.append(label) += ':';
}

}  // namespace

void append_group_key(std::string& out, const Aggregation& aggregation, FieldValues values) {
  for (std::size_t at = 0; at < aggregation.group_labels().size(); ++at) {
    if (const std::string_view value = group_value(aggregation, values, at); value.empty()) {
      out += missing_key;
    } else {
      append_key_of(out, value, aggregation.fields()[at]);
    }
  }
}

template <class Update>
void Group::update(const Aggregation& aggregation, FieldValues values, int times,
                   std::string& scratch, Update update_minimum) {
  if (aggregation.is_grouped()) {
    scratch.clear();
    for (std::size_t at = 0; at < aggregation.group_labels().size(); ++at)
      scratch.append(group_value(aggregation, values, at)) += '\n';
    update_minimum(spelling_, scratch);
  }
  for (std::size_t slot = 0; slot < sums_.size(); ++slot)
    add_if_number(sums_[slot], values[aggregation.summed()[slot]], times);
  for (std::size_t slot = 0; slot < extremes_.size(); ++slot) {
    const Aggregation::Extreme& extreme = aggregation.extremes()[slot];
    const std::string_view value = values[extreme.field];
    if (value.empty() || value == "null") continue;
    scratch.clear();
    append_key_of(scratch, value, aggregation.fields()[extreme.field]);
    if (extreme.is_max) {
      for (char& byte : scratch) byte = static_cast<char>(~byte);
    }
    (scratch += '\0') += value;
    update_minimum(extremes_[slot], scratch);
  }
}

void Group::add(const Aggregation& aggregation, FieldValues values, std::size_t allowance_bytes,
                std::string& scratch) {
  ++count_;
  update(aggregation, values, 1, scratch,
         [&](Minimum& minimum, std::string_view value) { minimum.add(value, allowance_bytes); });
}

void Group::remove(const Aggregation& aggregation, FieldValues values, std::string& scratch) {
  --count_;
  update(aggregation, values, -1, scratch,
         [](Minimum& minimum, std::string_view value) { minimum.remove(value); });
}

bool Group::has_run_out() const {
  return spelling_.has_run_out() || std::ranges::any_of(extremes_, &Minimum::has_run_out);
}

std::size_t Group::heap_bytes() const {
  std::size_t bytes = spelling_.heap_bytes();
  for (const DecimalSum& sum : sums_) bytes += sizeof sum + sum.heap_bytes();
  for (const Minimum& extreme : extremes_) bytes += sizeof extreme + extreme.heap_bytes();
  return bytes;
}

void Group::append_group(std::string& out, const Aggregation& aggregation) const {
  out += '{';
  std::string_view values = spelling_.value();
  for (const std::string& label : aggregation.group_labels()) {
    const std::string_view value = take_until(values, '\n');
    if (value.empty()) continue;
    begin_member(out, label);
    out += value;
  }
  out += '}';
}

void Group::append_row(std::string& out, const Aggregation& aggregation) const {
  out += R"({"group":)";
  append_group(out, aggregation);
  out += R"(,"values":{)";
  for (const Aggregation::Function& function : aggregation.functions()) {
    begin_member(out, function.label);
    switch (function.kind) {
      case Aggregation::Kind::count:
        out += std::to_string(count_);
        break;
      case Aggregation::Kind::sum:
        sums_[function.slot].append_sum(out);
        break;
      case Aggregation::Kind::avg:
        sums_[function.slot].append_average(out);
        break;
      case Aggregation::Kind::min:
      case Aggregation::Kind::max: {
        const std::string_view best = extremes_[function.slot].value();
        out += best.empty() ? "null" : best.substr(best.find('\0') + 1);
      }
    }
  }
  out += "}}";
}

}  // namespace owl::aggregates
