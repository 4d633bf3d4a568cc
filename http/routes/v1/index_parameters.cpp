#include "http/routes/v1/index_parameters.hpp"

#include <fmt/core.h>

#include "base/percent.hpp"
#include "base/text.hpp"
#include "document/json/encoding.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "http/negotiation.hpp"

namespace owl::http::routes {
namespace {

json::Array split_list(std::string_view list) {
  json::Array items;
  const bool ends_with_comma = list.ends_with(',');
  while (!list.empty()) items.emplace_back(std::string(take_until(list, ',')));
  if (ends_with_comma) items.emplace_back(std::string());
  return items;
}

Result<json::Object> read_options(const Query& query) {
  json::Object keys;
  if (const std::string_view unique = query.get("unique"); unique == "true") {
    keys.assign("unique", true);
  } else if (!unique.empty() && unique != "false") {
    return invalid("unique must be true or false");
  }
  if (!query.get("language").empty()) keys.assign("language", std::string(query.get("language")));
  if (query.get("collation").empty()) return keys;
  Result<json::Value> collation = json::parse(query.get("collation"));
  if (!collation) return invalid("The collation is " + collation.error().message);
  keys.assign("collation", std::move(*collation));
  return keys;
}

}  // namespace

Result<store::IndexSpec> read_index(const Request& request) {
  const Query& query = request.query;
  const std::string field(query.get("field"));
  const std::string_view fields = query.get("fields");
  const std::string_view text = query.get("text");
  if (field.empty() && fields.empty() && text.empty())
    return invalid("An index needs a field, such as field=a.b, or fields=a,-b, or text=title,body");
  if (!field.empty() && !(fields.empty() && text.empty()))
    return invalid("An index takes just one of field, fields and text");
  if (!json::is_utf8(fields) || !json::is_utf8(text) || !json::is_utf8(query.get("language")))
    return invalid("The fields and language of an index must be valid UTF-8");
  Result<json::Object> keys = read_options(query);
  if (!keys) return keys.error();

  // Only a request that has always worked may go on with a comma in `field`.
  const std::string advice = request.method == "PUT" ? advice_on_field(query) : "";
  if (!advice.empty() && (!keys->empty() || prefers_strict_handling(request.headers)))
    return invalid(advice);
  if (!field.empty() && keys->empty()) return store::IndexSpec::parse(field);
  if (field.starts_with('-'))
    return invalid("field has no direction: use fields=" + json::excerpt(field));
  if (!field.empty()) keys->assign("fields", json::Array{field});
  if (!fields.empty()) keys->assign("fields", split_list(fields));
  if (!text.empty()) keys->assign("text", split_list(text));
  return store::IndexSpec::parse(std::move(*keys));
}

std::string parameters_of(const store::IndexSpec& index) {
  const std::string names = percent_encode(index.name());
  if (index.is_plain()) return "field=" + names;
  if (index.is_text())
    return fmt::format("text={}&language={}", names, index.analyzer().language());
  std::string parameters = "fields=" + names + (index.is_unique() ? "&unique=true" : "");
  if (!index.collation().is_plain())
    parameters += "&collation=" + percent_encode(index.collation().text());
  return parameters;
}

std::string advice_on_field(const Query& query) {
  const std::string_view field = query.get("field");
  if (field.find(',') == std::string_view::npos) return {};
  return fmt::format(
      "field names one field, here one with a comma in its name. For a compound index, use "
      "fields={}",
      json::excerpt(field));
}

}  // namespace owl::http::routes
