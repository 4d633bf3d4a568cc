#include "engine/streams/frames.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "document/json/print.hpp"

namespace owl::streams {
namespace {

void end_frame(std::string& out, EventId id) {
  if (id) append_decimal(out += "\nid: ", *id);
  out += "\n\n";
}

}  // namespace

void append_update(std::string& out, const store::Path& path, const store::Version& document,
                   const queries::Query& query, EventId id) {
  out += "event: update\ndata: ";
  query.append_document(out, path, document);
  end_frame(out, id);
}

void append_delete(std::string& out, const store::Path& path, EventId id) {
  out += "event: delete\ndata: ";
  json::append_quoted(out, path.within_database());
  end_frame(out, id);
}

void append_row_update(std::string& out, std::string_view row, EventId id) {
  end_frame(out.append("event: update\ndata: ").append(row), id);
}

void append_row_delete(std::string& out, std::string_view group, EventId id) {
  end_frame(out.append("event: delete\ndata: ").append(group), id);
}

std::string id_frame(std::uint64_t id) {
  return fmt::format("id: {}\n\n", id);
}

std::string closing_comment(std::string_view cause) {
  std::string line(cause);
  std::ranges::replace_if(line, [](char byte) { return byte == '\r' || byte == '\n'; }, ' ');
  return fmt::format(": closed: {}\n\n", line);
}

std::string reset_frame(store::Revision revision) {
  return fmt::format("event: reset\ndata: {{\"revision\":{}}}\n\n", revision);
}

void append_ready(std::string& out, store::Revision revision) {
  out += fmt::format("event: ready\ndata: {{\"revision\":{}}}", revision);
  end_frame(out, revision);
}

}  // namespace owl::streams
