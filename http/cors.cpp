#include "http/cors.hpp"

namespace owl::http {

void add_cors_headers(Response& response) {
  response.headers.add("Access-Control-Allow-Origin", "*");
  response.headers.add("Access-Control-Expose-Headers",
                       "Accept-Patch, Allow, ETag, Link, Location, Owl-Revision, Retry-After, "
                       "WWW-Authenticate, X-Accel-Buffering");
}

Response options_response(std::string_view allowed_methods) {
  Response response;
  response.headers.add("Allow", allowed_methods);
  response.headers.add("Access-Control-Allow-Methods", allowed_methods);
  response.headers.add("Access-Control-Allow-Headers",
                       "Accept, Authorization, Cache-Control, Content-Encoding, Content-Type, "
                       "If-Match, If-None-Match, Last-Event-ID, Owl-Revision");
  response.headers.add("Access-Control-Max-Age", "600");
  return response;
}

}  // namespace owl::http
