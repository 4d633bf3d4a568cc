#include <fmt/core.h>

#include "api/oada/attempt.hpp"
#include "api/oada/editor.hpp"
#include "api/oada/link_values.hpp"
#include "api/oada/reader.hpp"
#include "base/text.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

// Carries out one write.
class Writer {
 public:
  Writer(const Attempt& attempt, std::optional<json::Value> body)
      : attempt_(attempt),
        request_(attempt.request),
        body_(std::move(body)),
        editor_(attempt.rows, attempt.access,
                {attempt.context.requirements.max_document_bytes, request_.sync_hosts, request_.via,
                 body_ ? media_type_of(request_.content_type) : request_.content_type}) {}

  Result<ops::Content> run() {
    const bool posts_to_kind = request_.method == Method::post && request_.path.size() == 1;
    if (posts_to_kind && request_.path.front() == "authorizations") return authorize();
    const bool posts_resource = posts_to_kind && request_.path.front() != "bookmarks";
    const Result<Destination> destination =
        posts_resource ? Destination{{fresh_head(request_.path.front())}} : attempt_.destination();
    if (!destination) return destination.error();

    Location location = *destination;
    if (destination->link && stops_at_link(*destination)) location = *destination->link;
    // A PUT's condition is tested on the link's target: if another client has linked a new resource
    // here, a tag of the old one must fail.
    const Head& judged = request_.method == Method::erase ? location.head : destination->head;
    if (const Status allowed = check(location, judged); !allowed) return allowed.error();
    if (request_.method == Method::post && !posts_resource)
      location.at.push_back(key_for_post(location));

    Status done;
    if (!is_echo(location.head))
      done = request_.method == Method::erase ? erase(location) : put(location);
    if (done) done = editor_.finish();
    if (!done) return done.error();
    if (!created_.empty()) attempt_.reply.location = '/' + created_;
    if (!created_.empty() && request_.method == Method::put) location = {{.id = created_}};
    attempt_.reached({Head::read(attempt_.rows, location.head.id), location.at});
    const bool erased = request_.method == Method::erase;
    attempt_.reply.kind = erased ? Reply::Kind::erased : Reply::Kind::written;
    return ops::Content{};
  }

 private:
  Head fresh_head(const std::string& kind) {
    return Head::read(attempt_.rows, kind + '/' + fresh_key());
  }

  // Whether the write is about the last link itself, rather than about its target.
  bool stops_at_link(const Destination& destination) const {
    if (request_.method != Method::put) return request_.method == Method::erase;
    if (!request_.ensure_link.empty()) return true;
    if (!body_ || !is_bare_link(*body_)) return false;
    const Result<std::string> id = parse_id(*link_target(*body_));
    return !destination.head.exists() || request_.mode == "replace" ||
           (id && *id == destination.head.id);
  }

  // Rights are checked before conditions, so that a 412 reveals nothing to a stranger.
  Status check(const Location& location, const Head& judged) const {
    const Head& head = location.head;
    const bool erases = request_.method == Method::erase;
    if (head.exists() || (head.row && !erases)) {
      if (Status allowed = attempt_.access.require(head, may_write); !allowed) return allowed;
    }
    if (!erases &&
        !attempt_.access.caller().scope.allows(head.id, request_.content_type, may_write)) {
      return out_of_scope();
    }
    // An echo skips the conditions. A sync would take a 412 to mean that its copy is lost, and send
    // it again.
    if (is_echo(head)) return {};
    if (Status matched = attempt_.check_if_match(judged); !matched) return matched;
    if (!tags_match(request_.if_none_match, judged)) return {};
    return Error{Errc::precondition_failed, fmt::format("If-None-Match names {}", judged.id)};
  }

  // A write that one of our own syncs has sent out, and that has come back to where it began.
  bool is_echo(const Head& head) const {
    return std::ranges::any_of(request_.via, [&](const std::string& sync) {
      return attempt_.rows.find(Table::mirrors, RowName(sync).add(head.id)) != nullptr;
    });
  }

  std::string key_for_post(const Location& location) const {
    const bool may_be_array = location.head.exists() && !location.at.empty();
    const std::optional<std::size_t> size =
        may_be_array ? Reader(attempt_.rows, attempt_.access, Revs::integer).array_size(location)
                     : std::nullopt;
    return size ? std::to_string(*size) : fresh_key();
  }

  Status put(const Location& location) {
    if (request_.ensure_link.empty()) return put_body(location);
    if (location.at.empty()) return invalid("X-OADA-Ensure-Link needs a path within a resource");
    const Head head = fresh_head("resources");
    created_ = head.id;
    if (Status made = put_body({head}); !made) return made;
    json::Object link = json::object_of({{"_id", head.id}});
    if (request_.ensure_link == "versioned") link.assign("_rev", json::Number("0"));
    return editor_.put(location, std::move(link));
  }

  Status put_body(const Location& location) {
    if (body_) {
      return editor_.put(location, std::move(*body_),
                         request_.mode == "replace" ? Style::replace : Style::merge);
    }
    if (!location.at.empty()) {
      return invalid(
          fmt::format("{} is binary, and only a whole resource can be: send a JSON "
                      "Content-Type, or X-OADA-Ensure-Link",
                      request_.content_type));
    }
    const Result<json::Body> plain =
        json::inflate(request_.body, attempt_.context.requirements.max_document_bytes);
    if (!plain) return plain.error();
    return editor_.put_bytes(location.head, plain->bytes);
  }

  Status erase(Location& location) {
    if (kind_of(location.head.id) != Kind::authorizations || location.at.empty() ||
        part_at(location.at) == Part::meta) {
      return editor_.erase(location);
    }
    // Answering 204 to a mistaken path would leave a token alive that its user believes revoked.
    if (location.at.front() != "tokens") location.at.insert(location.at.begin(), "tokens");
    if (location.at.size() != 2) {
      return Error{Errc::forbidden, "Delete one whole token: /authorizations/tokens/KEY"};
    }
    if (!location.at[1].empty() &&
        Reader(attempt_.rows, attempt_.access, Revs::integer).content(location)) {
      attempt_.rows.erase(Table::grants, RowName(location.at[1]));
    }
    return editor_.erase(location);
  }

  // Any token may create a narrower one, so the entry is written with the user's unlimited scope.
  Result<ops::Content> authorize() {
    const Caller& caller = attempt_.access.caller();
    Result<Grant> grant = grant_token(attempt_.rows, request_.identity, caller,
                                      body_.value_or(nullptr), attempt_.context.clock.now());
    if (!grant) return grant.error();
    Access access(attempt_.rows, {caller.user});
    Editor editor(
        attempt_.rows, access,
        {.max_bytes = attempt_.context.requirements.max_document_bytes, .lists_tokens = true});
    const Location location{Head::read(attempt_.rows, authorizations_of(caller.user)),
                            {"tokens", grant->key}};
    Status done = editor.put(location, grant->entry);
    if (done) done = editor.finish();
    if (!done) return done.error();

    attempt_.reached({Head::read(attempt_.rows, location.head.id), location.at});
    attempt_.reply.location = "/authorizations" + json::pointer_of(location.at);
    attempt_.reply.media_type = "application/json";
    grant->entry.assign("token", grant->token);
    attempt_.reply.kind = Reply::Kind::written;
    return ops::Content{json::print(std::move(grant->entry))};
  }

  const Attempt& attempt_;
  const Command& request_;
  std::optional<json::Value> body_;
  Editor editor_;
  std::string created_;  // The resource that X-OADA-Ensure-Link made.
};

}  // namespace

Result<ops::Content> write(const Attempt& attempt, std::optional<json::Value> body) {
  return Writer(attempt, std::move(body)).run();
}

}  // namespace owl::oada
