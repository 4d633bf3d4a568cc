#include "api/oada/sync/remote.hpp"

#include "api/oada/ids.hpp"
#include "api/oada/sync/edits.hpp"
#include "document/json/parse.hpp"

namespace owl::oada::sync {
namespace {

std::string as_base(const Address& address) {
  std::string path = address.rest.substr(0, address.rest.find('?'));
  path.erase(path.find_last_not_of('/') + 1);
  return address.base() + path;
}

// Nullopt if Content-Location names no resource, and no place in one.
std::optional<std::string> path_reached(const HttpReply& reply) {
  const std::string location(reply.header("Content-Location"));
  if (!location.starts_with('/') || location.find_first_of("?#") != std::string::npos) {
    return std::nullopt;
  }
  const std::string path = location.substr(1, location.find_last_not_of('/'));
  const std::size_t id_size = path.find('/', path.find('/') + 1);
  return is_id(path.substr(0, id_size)) ? std::optional(path) : std::nullopt;
}

}  // namespace

// The configuration document is fetched without the token. If it is missing or redirects, the
// domain itself is the API's base.
void Remote::discover() {
  const Address domain = or_interrupt(Address::parse(text_in(sync_.entry, "domain")));
  const HttpReply reply =
      or_interrupt(client_.send({"GET", domain.base() + "/.well-known/oada-configuration"}));
  base_ = as_base(domain);
  if (reply.status == 404 || reply.status / 100 == 3) return;
  if (!reply.succeeded()) throw unexpected_reply(reply);

  const Result<json::Value> document = json::parse(reply.body);
  const auto* members = document ? document->as<json::Object>() : nullptr;
  const Result<Address> named = Address::parse(members ? text_in(*members, "oada_base_uri") : "");
  if (!named) throw Interruption{invalid("The discovery document has no usable oada_base_uri")};
  // A server behind a TLS proxy may advertise an http base. That is ignored for an https domain, so
  // that the token is never sent unencrypted.
  if (domain.scheme != "https" || named->scheme == "https") base_ = as_base(*named);
}

std::optional<std::string> Remote::locate(const std::string& path) {
  const HttpReply reply = channel_.ask({"HEAD", url_of(path)});
  if (reply.status == 404) return std::nullopt;
  if (!reply.succeeded()) throw unexpected_reply(reply);
  return path_reached(reply).value_or(path);
}

std::optional<std::string> Remote::linked_at(const std::string& id, const Tokens& at) {
  const std::optional<std::string> place = url_path_of(at);
  if (!place) return std::nullopt;
  const HttpReply reply = channel_.ask({"HEAD", url_of(id + *place)}, Channel::Forbidden::is_final);
  std::optional<std::string> path = reply.succeeded() ? path_reached(reply) : std::nullopt;
  if (!path || !is_id(*path) || kind_of(*path) != Kind::resources) return std::nullopt;
  return path;
}

HttpRequest Remote::put_request(const std::string& path, const Payload& payload) const {
  return {"PUT", url_of(path), {{"Content-Type", payload.media_type}}, payload.bytes};
}

void Remote::merge(const std::string& path, const Payload& payload, const Via& via) {
  const HttpReply reply = channel_.write(put_request(path, payload), via);
  if (reply.status == 422) {
    replace(path, payload, via);  // JSON cannot be merged into a binary resource.
  } else {
    channel_.note_outcome(reply);
  }
}

void Remote::replace(const std::string& path, const Payload& payload, const Via& via) {
  channel_.note_outcome(channel_.write(put_request(path + "?mode=replace", payload), via));
}

void Remote::erase_resource(const std::string& id, const Via& via, Channel::Forbidden forbidden) {
  const HttpReply reply = channel_.write({"DELETE", url_of(id)}, via, forbidden);
  if (reply.status != 404) channel_.note_outcome(reply);
}

bool Remote::patch(const std::string& id, const Payload& payload, const Via& via) {
  return change_existing(put_request(id, payload), via);
}

bool Remote::erase_key(const std::string& id, const Tokens& at, const Via& via) {
  const std::optional<std::string> place = url_path_of(at);
  return place && change_existing({"DELETE", url_of(id + *place)}, via);
}

// The request is conditional. Otherwise a patch to a copy that has been lost would create a
// resource with only the patch in it.
bool Remote::change_existing(HttpRequest request, const Via& via) {
  request.headers.push_back({"If-Match", "*"});
  const HttpReply reply = channel_.write(std::move(request), via);
  if (reply.status == 412 || reply.status == 422) return false;
  channel_.note_outcome(reply);
  return true;
}

bool is_id(std::string_view path) {
  const Result<std::string> id = parse_id(path);
  return id && *id == path;
}

}  // namespace owl::oada::sync
