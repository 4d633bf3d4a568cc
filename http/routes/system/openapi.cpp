// The description of the API, with the running server's schema in it.

#include "document/json/parse.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "http/routes/routes.hpp"
#include "http/routes/system/assets.hpp"

namespace owl::http::routes {
namespace {

std::string describe_api(const schema::Schema& schema, bool needs_passwords) {
  json::Value description = *json::parse(*find_asset("schemas/openapi.json"));
  const auto part = [&](std::string_view pointer) {
    return json::Pointer::parse(pointer)->find(description);
  };
  *part("/info/version") = std::string(OWLDB_VERSION);
  if (needs_passwords)
    part("/components/schemas/Login/required")
        ->as<json::Array>()
        ->emplace_back(std::string("password"));
  for (const auto& [name, document] : schema.bundle())
    part("/components/schemas")->as<json::Object>()->assign(name, document);
  return json::print(description);
}

Plan plan_description(Request& /*request*/, const Settings& settings) {
  return call_on_worker(
      [&settings](const ops::Context& context) {
        return ops::Content{describe_api(context.requirements.schema, settings.needs_passwords)};
      },
      "application/json");
}

}  // namespace

const Route openapi{
    .matches = [](const Request& request) { return request.path == "/openapi.json"; },
    .needs_token = never,
    .methods = read_only,
    .plan = plan_description,
    .gzip_from = 1 << 10,
};

}  // namespace owl::http::routes
