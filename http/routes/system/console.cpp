// The console's files, and the way there from the root.

#include <fmt/core.h>

#include "document/json/print.hpp"
#include "http/routes/routes.hpp"
#include "http/routes/system/assets.hpp"

namespace owl::http::routes {
namespace {

constexpr std::string_view console_root = "/console/";
constexpr std::string_view security_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'";

std::string_view type_of_file(std::string_view name) {
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  return name.ends_with(".svg") ? "image/svg+xml" : "text/html; charset=utf-8";
}

Plan plan_console(Request& request, const Settings& /*settings*/) {
  if (!request.path.starts_with(console_root)) {
    Response redirect{.status = 302};
    redirect.headers.add("Location", console_root);
    return redirect;
  }
  const std::string name =
      request.path.substr(1) + (request.path == console_root ? "index.html" : "");
  const std::optional<std::string_view> text = find_asset(name);
  if (!text)
    return error_response(404, fmt::format("The console has no {}", json::excerpt(request.path)));

  const std::string tag = fmt::format(R"(W/"{:x}")", std::hash<std::string_view>()(*text));
  Response response = request.headers.find("If-None-Match") == tag
                          ? Response{.status = 304}
                          : content_response(type_of_file(name), std::string(*text), nullptr);
  response.headers.add("ETag", tag);
  response.headers.add("Cache-Control", "no-cache");
  response.headers.add("Content-Security-Policy", security_policy);
  response.headers.add("Referrer-Policy", "no-referrer");
  response.headers.add("X-Content-Type-Options", "nosniff");
  return response;
}

bool is_for_console(const Request& request) {
  if (request.path != "/") return is_under(request.path, "/console");
  return request.headers.find("Accept").value_or("").find("text/html") != std::string_view::npos;
}

}  // namespace

const Route console{
    .matches = is_for_console,
    .needs_token = never,
    .methods = read_only,
    .plan = plan_console,
    .gzip_from = 1 << 10,
};

}  // namespace owl::http::routes
