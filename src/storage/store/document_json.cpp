#include "storage/store/document_json.hpp"

#include "base/decimal.hpp"
#include "document/json/print.hpp"

namespace owl::store {

void append_document(std::string& out, std::string_view path, std::string_view text,
                     const Meta& meta) {
  constexpr std::size_t framing = 140;
  out.reserve(out.size() + framing + path.size() + text.size() + meta.created_by.size() +
              meta.modified_by.size());
  out += R"({"path":)";
  json::append_quoted(out, path);
  out += R"(,"doc":)";
  out += text;
  out += R"(,"meta":{"createdAt":)";
  append_decimal(out, meta.created_at);
  out += R"(,"createdBy":)";
  json::append_quoted(out, meta.created_by);
  out += R"(,"lastModifiedAt":)";
  append_decimal(out, meta.modified_at);
  out += R"(,"lastModifiedBy":)";
  json::append_quoted(out, meta.modified_by);
  out += "}}";
}

}  // namespace owl::store
