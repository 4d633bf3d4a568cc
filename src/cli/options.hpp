#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/log/log.hpp"
#include "base/net/ip_address.hpp"
#include "document/schema/options.hpp"
#include "http/served_apis.hpp"

namespace owl::cli {

enum class Command : std::uint8_t {
  serve,
  export_data,
  import_data,
  backup,
  check,
  add_user,
  remove_user,
  list_users
};

enum class Accounts : std::uint8_t { none, open, closed };

// All that the flags say. flags.cpp gives each one's meaning and default.
struct Options {
  Command command = Command::serve;

  std::string host;
  std::uint16_t port = 0;
  std::filesystem::path schema;
  bool is_schema_on_command_line = false;
  schema::Options schema_options;
  std::filesystem::path data;  // Empty to keep the data in memory.
  std::optional<std::chrono::milliseconds> keep_history;
  std::optional<std::size_t> cache;
  std::vector<std::string> cors_origins;
  std::vector<net::IpNetwork> trusted_proxies;
  std::filesystem::path tls_cert;
  std::filesystem::path tls_key;
  std::filesystem::path users;
  std::filesystem::path rules;
  std::filesystem::path tokens;
  std::chrono::milliseconds token_ttl{};
  Accounts accounts = Accounts::none;
  std::vector<std::string> admins;
  std::optional<http::ServedApis> apis;
  std::string jwt_issuer;
  std::string jwt_audience;
  std::string jwt_roles_claim;
  std::filesystem::path jwt_keys;
  // The shares of users, if they were asked for.
  std::optional<std::size_t> user_rate;
  std::optional<std::size_t> user_streams;
  std::optional<std::size_t> user_storage;
  std::optional<std::size_t> signup_rate;
  bool anonymous = false;
  bool integer_revs = false;
  std::vector<std::string> sync_hosts;
  std::vector<std::string> etcd;
  std::string advertise;
  std::filesystem::path etcd_ca;
  std::filesystem::path etcd_cert;
  std::filesystem::path etcd_key;
  std::size_t threads = 0;  // 0 if no number was asked for.
  std::size_t max_body = 0;
  std::size_t max_in_flight = 0;
  std::optional<std::size_t> max_memory;
  log::Level log_level = log::Level::info;
  log::Format log_format = log::Format::text;
  std::chrono::milliseconds metrics_interval{};
  std::optional<std::chrono::milliseconds> slow_request;

  std::filesystem::path backup_to;
  std::filesystem::path import_file;  // `-` is standard input.
  std::string import_into;
  std::string name_from;
  std::string document_from;
  std::optional<std::string> import_records;
  bool strict_check = false;
  std::string user_name;
};

}  // namespace owl::cli
