#include "cli/flags.hpp"

#include <initializer_list>
#include <string>
#include <utility>

#include "base/text.hpp"
#include "cli/units.hpp"
#include "engine/accounts/lease.hpp"

namespace owl::cli {
namespace {

template <class Field, class Parsed>
Status assign(Field& field, const Result<Parsed>& parsed) {
  if (!parsed) return parsed.error();
  field = static_cast<Field>(*parsed);
  return {};
}

template <class Choice>
Result<Choice> choose(const Value& value,
                      std::initializer_list<std::pair<std::string_view, Choice>> choices) {
  std::string names;
  for (const auto& [name, choice] : choices) {
    if (name == value.text) return choice;
    names.append(names.empty() ? "one of " : ", ").append(name);
  }
  return Error{Errc::invalid, names};
}

Result<std::string> non_empty(const Value& value) {
  if (value.text.empty()) return Error{Errc::invalid, "a name"};
  return std::string(value.text);
}

Result<std::filesystem::path> path_of(const Value& value) {
  if (value.text.empty()) return Error{Errc::invalid, "a path"};
  return value.base / value.text;
}

Status add_schema_directory(Options& options, const Value& value) {
  const std::size_t equals = value.text.find('=');
  if (equals == 0 || equals == std::string_view::npos) return Error{Errc::invalid, "URL=DIR"};
  options.schema_options.directories.push_back(
      {std::string(value.text.substr(0, equals)), value.base / value.text.substr(equals + 1)});
  return {};
}

// Stores the origin as a browser sends it: in lower case, with no path and no default port.
Status add_origin(Options& options, const Value& value) {
  std::string origin = to_lower(value.text);
  if (origin.ends_with('/')) origin.pop_back();
  const std::size_t scheme_end = origin.find("://");
  const bool well_formed = scheme_end != std::string::npos && scheme_end > 0 &&
                           scheme_end + 3 < origin.size() &&
                           origin.find_first_of("/?#@*, ", scheme_end + 3) == std::string::npos;
  if (!well_formed && origin != "*") {
    return Error{Errc::invalid, "an origin such as https://app.example.com, or *"};
  }
  if ((origin.starts_with("http:") && origin.ends_with(":80")) ||
      (origin.starts_with("https:") && origin.ends_with(":443"))) {
    origin.erase(origin.rfind(':'));
  }
  options.cors_origins.push_back(std::move(origin));
  return {};
}

Status add_trusted_proxies(Options& options, const Value& value) {
  std::string_view list = value.text;
  do {
    const auto network = net::IpNetwork::parse(trim_blanks(take_until(list, ',')));
    if (!network) return invalid("an IP address, or a network such as 10.0.0.0/8");
    options.trusted_proxies.push_back(*network);
  } while (!list.empty());
  return {};
}

Status add_sync_host(Options& options, const Value& value) {
  const std::size_t colon = value.text.rfind(':');
  const auto port = parse_number(value.text.substr(colon + 1), 1, 65535);
  if (colon == 0 || colon == std::string_view::npos || !port ||
      value.text.find('/') != std::string_view::npos) {
    return invalid("HOST:PORT, such as farm.example.com:443");
  }
  options.sync_hosts.push_back(to_lower(value.text.substr(0, colon + 1)) + std::to_string(*port));
  return {};
}

// Accepts only a scheme, a host and a port.
Result<std::string> server_url(std::string_view text) {
  std::string url = to_lower(trim_blanks(text));
  if (url.ends_with('/')) url.pop_back();
  const std::size_t start = url.starts_with("https://") ? 8 : 7;
  if ((start == 7 && !url.starts_with("http://")) || url.size() == start ||
      url.find_first_of("/?#@ ", start) != std::string::npos) {
    return invalid("a URL without a path, such as http://10.0.0.1:2379");
  }
  return url;
}

Status add_etcd_members(Options& options, const Value& value) {
  std::string_view list = value.text;
  do {
    if (Status read = assign(options.etcd.emplace_back(), server_url(take_until(list, ','))); !read)
      return read;
  } while (!list.empty());
  return {};
}

Status add_admin(Options& options, const Value& value) {
  if (value.text == accounts::anonymous_user) return invalid("the name of a user who has a token");
  return assign(options.admins.emplace_back(), non_empty(value));
}

Status add_apis(Options& options, const Value& value) {
  using http::ServedApis;
  if (!options.apis) options.apis = ServedApis{false, false, false};
  std::string_view list = value.text;
  do {
    const auto api = choose<bool ServedApis::*>(
        {trim_blanks(take_until(list, ','))},
        {{"v1", &ServedApis::v1}, {"crud", &ServedApis::crud}, {"oada", &ServedApis::oada}});
    if (!api) return invalid("a list of v1, crud and oada");
    (*options.apis).*(*api) = true;
  } while (!list.empty());
  return {};
}

// It is kept as it is written, since a token's `iss` must equal it exactly.
Result<std::string> issuer_url(const Value& value) {
  if (!value.text.starts_with("https://") && !value.text.starts_with("http://"))
    return invalid("a URL, such as https://login.example.com");
  return std::string(value.text);
}

Result<std::uint64_t> share_count(const Value& value) {
  return parse_number(value.text, 1, 1'000'000'000);
}

constexpr Flag flags[] = {
    {.name = "port",
     .short_name = "p",
     .group = "Network",
     .value_name = "PORT",
     .help = "The port to listen on; 0 takes a free one",
     .default_value = "3318",
     .apply = [](Options& o,
                 const Value& v) { return assign(o.port, parse_number(v.text, 0, 65535)); }},
    {.name = "host",
     .group = "Network",
     .value_name = "HOST",
     .help = "The name or address to listen on (default: loopback)",
     .apply = [](Options& o, const Value& v) { return assign(o.host, non_empty(v)); }},
    {.name = "tls-cert",
     .group = "Network",
     .value_name = "FILE",
     .help = "A certificate chain in PEM; the port then speaks TLS only",
     .apply = [](Options& o, const Value& v) { return assign(o.tls_cert, path_of(v)); }},
    {.name = "tls-key",
     .group = "Network",
     .value_name = "FILE",
     .help = "That certificate's key, in PEM",
     .apply = [](Options& o, const Value& v) { return assign(o.tls_key, path_of(v)); }},
    {.name = "max-body",
     .group = "Network",
     .value_name = "SIZE",
     .help = "The largest body, and the largest document",
     .default_value = "16MiB",
     .apply = [](Options& o,
                 const Value& v) { return assign(o.max_body, parse_size(v.text, 1 << 30)); }},
    {.name = "max-in-flight",
     .group = "Network",
     .value_name = "SIZE",
     .help = "The memory for all the bodies, sorts and replies in progress",
     .default_value = "512MiB",
     .apply =
         [](Options& o, const Value& v) {
           return assign(o.max_in_flight, parse_size(v.text, 1ULL << 50));
         }},
    {.name = "threads",
     .group = "Network",
     .value_name = "N",
     .help = "Event loops (default: one for each usable core)",
     .apply = [](Options& o,
                 const Value& v) { return assign(o.threads, parse_number(v.text, 1, 1024)); }},

    {.name = "schema",
     .short_name = "s",
     .group = "Documents",
     .value_name = "FILE",
     .help = "The JSON Schema that every document must meet (required)",
     .apply = [](Options& o, const Value& v) { return assign(o.schema, path_of(v)); }},
    {.name = "schema-dir",
     .group = "Documents",
     .value_name = "URL=DIR",
     .help = "Where a $ref under that URL is found; repeatable",
     .repeatable = true,
     .apply = add_schema_directory},
    {.name = "assert-format",
     .group = "Documents",
     .value_name = "on|off",
     .help = "Whether `format` is checked (default: by the schema's draft)",
     .apply =
         [](Options& o, const Value& v) {
           return assign(o.schema_options.assert_format,
                         choose<bool>(v, {{"on", true}, {"off", false}}));
         }},

    {.name = "data",
     .group = "Storage",
     .value_name = "DIR",
     .help = "Keep everything in this directory (default: in memory)",
     .apply = [](Options& o, const Value& v) { return assign(o.data, path_of(v)); }},
    {.name = "keep-history",
     .group = "Storage",
     .value_name = "DURATION",
     .help = "Prune older history from the directory (default: keep it all)",
     .apply = [](Options& o,
                 const Value& v) { return assign(o.keep_history, parse_duration(v.text)); }},
    {.name = "cache",
     .group = "Storage",
     .value_name = "SIZE",
     .help = "Keep this much document text in memory (default: a quarter of the memory)",
     .apply = [](Options& o,
                 const Value& v) { return assign(o.cache, parse_size(v.text, 1ULL << 50)); }},
    {.name = "max-memory",
     .group = "Storage",
     .value_name = "SIZE",
     .help = "Refuse writes that would grow the data past this (default: no limit)",
     .apply = [](Options& o,
                 const Value& v) { return assign(o.max_memory, parse_size(v.text, 1ULL << 50)); }},

    {.name = "cors-origin",
     .group = "Access",
     .value_name = "ORIGIN",
     .help = "Allow web pages of this origin and no others, or * for all; repeatable",
     .repeatable = true,
     .apply = add_origin},
    {.name = "trusted-proxy",
     .group = "Access",
     .value_name = "CIDR",
     .help = "Believe the X-Forwarded-For of proxies at these addresses; repeatable",
     .repeatable = true,
     .apply = add_trusted_proxies},
    {.name = "users",
     .group = "Access",
     .value_name = "FILE",
     .help = "Ask for passwords, as `owldb user add` has stored them in this file",
     .apply = [](Options& o, const Value& v) { return assign(o.users, path_of(v)); }},
    {.name = "rules",
     .group = "Access",
     .value_name = "FILE",
     .help = "Allow only what the rules in this file allow",
     .apply = [](Options& o, const Value& v) { return assign(o.rules, path_of(v)); }},
    {.name = "admin",
     .group = "Access",
     .value_name = "NAME",
     .help = "Give this user the role admin, which may do everything; repeatable",
     .repeatable = true,
     .apply = add_admin},
    {.name = "apis",
     .group = "Access",
     .value_name = "LIST",
     .help = "Which of v1, crud and oada to serve (default: all; with --accounts, v1)",
     .repeatable = true,
     .apply = add_apis},
    {.name = "tokens",
     .short_name = "t",
     .group = "Access",
     .value_name = "FILE",
     .help = "A JSON object from user names to tokens that do not expire",
     .apply = [](Options& o, const Value& v) { return assign(o.tokens, path_of(v)); }},
    {.name = "anonymous",
     .group = "Access",
     .help = "Let /crud and /version be called without a token",
     .apply =
         [](Options& o, const Value& v) {
           return assign(
               o.anonymous,
               choose<bool>(v, {{"true", true}, {"false", false}, {"1", true}, {"0", false}}));
         }},
    {.name = "token-ttl",
     .group = "Access",
     .value_name = "DURATION",
     .help = "How long a login lasts",
     .default_value = "1h",
     .apply = [](Options& o,
                 const Value& v) { return assign(o.token_ttl, parse_duration(v.text)); }},

    {.name = "accounts",
     .group = "Accounts",
     .value_name = "open|closed",
     .help = "Keep users in the database, and refuse what no rule allows; open allows sign-up",
     .apply =
         [](Options& o, const Value& v) {
           return assign(o.accounts, choose<Accounts>(v, {{"open", Accounts::open},
                                                          {"closed", Accounts::closed}}));
         }},
    {.name = "jwt-issuer",
     .group = "Accounts",
     .value_name = "URL",
     .help = "Take the JWTs of this OpenID Connect provider as tokens",
     .apply = [](Options& o, const Value& v) { return assign(o.jwt_issuer, issuer_url(v)); }},
    {.name = "jwt-audience",
     .group = "Accounts",
     .value_name = "TEXT",
     .help = "The audience that those JWTs must name",
     .apply = [](Options& o, const Value& v) { return assign(o.jwt_audience, non_empty(v)); }},
    {.name = "jwt-keys",
     .group = "Accounts",
     .value_name = "FILE",
     .help = "The provider's keys, as a JWKS (default: fetch them by discovery)",
     .apply = [](Options& o, const Value& v) { return assign(o.jwt_keys, path_of(v)); }},
    {.name = "jwt-roles-claim",
     .group = "Accounts",
     .value_name = "NAME",
     .help = "The claim of a JWT that lists its user's roles",
     .apply = [](Options& o, const Value& v) { return assign(o.jwt_roles_claim, non_empty(v)); }},
    {.name = "user-rate",
     .group = "Accounts",
     .value_name = "N",
     .help = "Requests a second for each user (default: 1000)",
     .apply = [](Options& o, const Value& v) { return assign(o.user_rate, share_count(v)); }},
    {.name = "user-streams",
     .group = "Accounts",
     .value_name = "N",
     .help = "Open streams for each user (default: 1000)",
     .apply = [](Options& o, const Value& v) { return assign(o.user_streams, share_count(v)); }},
    {.name = "user-storage",
     .group = "Accounts",
     .value_name = "SIZE",
     .help = "Kept bytes that each user may write (default: 1GiB)",
     .apply =
         [](Options& o, const Value& v) {
           return assign(o.user_storage, parse_size(v.text, 1ULL << 50));
         }},
    {.name = "signup-rate",
     .group = "Accounts",
     .value_name = "N",
     .help = "Sign-ups an hour for each address (default: 60)",
     .apply = [](Options& o, const Value& v) { return assign(o.signup_rate, share_count(v)); }},

    {.name = "etcd",
     .group = "Cluster",
     .value_name = "URL,...",
     .help = "Join the cluster that these etcd members hold; needs --advertise and --data",
     .repeatable = true,
     .apply = add_etcd_members},
    {.name = "advertise",
     .group = "Cluster",
     .value_name = "URL",
     .help = "Where the other nodes reach this one",
     .apply = [](Options& o, const Value& v) { return assign(o.advertise, server_url(v.text)); }},
    {.name = "etcd-ca",
     .group = "Cluster",
     .value_name = "FILE",
     .help = "The authority of etcd's certificates, in PEM; trusted for the nodes' too",
     .apply = [](Options& o, const Value& v) { return assign(o.etcd_ca, path_of(v)); }},
    {.name = "etcd-cert",
     .group = "Cluster",
     .value_name = "FILE",
     .help = "A client certificate for etcd, in PEM",
     .apply = [](Options& o, const Value& v) { return assign(o.etcd_cert, path_of(v)); }},
    {.name = "etcd-key",
     .group = "Cluster",
     .value_name = "FILE",
     .help = "That certificate's key, in PEM",
     .apply = [](Options& o, const Value& v) { return assign(o.etcd_key, path_of(v)); }},

    {.name = "oada-revs",
     .group = "OADA",
     .value_name = "string|integer",
     .help = "The form of _rev over HTTP",
     .default_value = "string",
     .apply =
         [](Options& o, const Value& v) {
           return assign(o.integer_revs, choose<bool>(v, {{"string", false}, {"integer", true}}));
         }},
    {.name = "sync-allow",
     .group = "OADA",
     .value_name = "HOST:PORT",
     .help = "A server that remote syncs and webhooks may reach; repeatable",
     .repeatable = true,
     .apply = add_sync_host},

    {.name = "log-level",
     .group = "Logs",
     .value_name = "LEVEL",
     .help = "debug, info, warn, error or off",
     .default_value = "info",
     .apply =
         [](Options& o, const Value& v) {
           using enum log::Level;
           return assign(o.log_level, choose<log::Level>(v, {{"debug", debug},
                                                             {"info", info},
                                                             {"warn", warn},
                                                             {"error", error},
                                                             {"off", off}}));
         }},
    {.name = "log-format",
     .group = "Logs",
     .value_name = "FORMAT",
     .help = "text or json",
     .default_value = "text",
     .apply =
         [](Options& o, const Value& v) {
           return assign(o.log_format, choose<log::Format>(v, {{"text", log::Format::text},
                                                               {"json", log::Format::json}}));
         }},
    {.name = "metrics-interval",
     .group = "Logs",
     .value_name = "DURATION",
     .help = "How often the actors' metrics are logged",
     .default_value = "60s",
     .apply = [](Options& o,
                 const Value& v) { return assign(o.metrics_interval, parse_duration(v.text)); }},
    {.name = "slow-request",
     .group = "Logs",
     .value_name = "DURATION",
     .help = "Log each request that takes this long, such as 250ms (default: none)",
     .apply = [](Options& o,
                 const Value& v) { return assign(o.slow_request, parse_duration(v.text)); }},
};

}  // namespace

std::span<const Flag> all_flags() {
  return flags;
}

}  // namespace owl::cli
