#include "stream/frames.hpp"

#include "base/decimal.hpp"
#include "json/print.hpp"
#include "store/document_json.hpp"

namespace owl::stream {
namespace {

void end_frame(std::string& out, EventId id) {
  out += "\nid: ";
  append_decimal(out, id);
  out += "\n\n";
}

}  // namespace

void append_update(std::string& out, const store::Path& path, const store::Version& document,
                   EventId id) {
  out += "event: update\ndata: ";
  store::append_document(out, path.within_database(), document);
  end_frame(out, id);
}

void append_delete(std::string& out, const store::Path& path, EventId id) {
  out += "event: delete\ndata: ";
  json::append_quoted(out, path.within_database());
  end_frame(out, id);
}

}  // namespace owl::stream
