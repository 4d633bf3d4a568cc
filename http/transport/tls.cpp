#include "http/transport/tls.hpp"

#include <array>
#include <system_error>

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include "http/transport/outbox.hpp"
#include "http/transport/socket.hpp"

namespace owl::http {
namespace {

using SslSession = std::unique_ptr<SSL, decltype(&SSL_free)>;
using SslContext = std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)>;

constexpr std::size_t record_bytes = 16 << 10;
constexpr std::size_t most_encrypted_at_once = 4 * record_bytes;

// OpenSSL reads the plain socket's own buffer, and its output is gathered for one write.
class TlsSocket final : public Socket, private Socket::Observer {
 public:
  TlsSocket(std::shared_ptr<Socket> socket, SslSession ssl, BIO* wire)
      : socket_(std::move(socket)), ssl_(std::move(ssl)) {
    BIO_set_data(wire, this);
    SSL_set_bio(ssl_.get(), wire, wire);
    SSL_set_accept_state(ssl_.get());
    socket_->observe(*this);
  }

  static const BIO_METHOD* wire_method() {
    static const BIO_METHOD* const method = [] {
      BIO_METHOD* made = BIO_meth_new(BIO_TYPE_SOURCE_SINK, "owldb");
      BIO_meth_set_read_ex(made, read_wire);
      BIO_meth_set_write_ex(made, write_wire);
      BIO_meth_set_ctrl(
          made, [](BIO*, int command, long, void*) -> long { return command == BIO_CTRL_FLUSH; });
      return made;
    }();
    return method;
  }

  void observe(Socket::Observer& observer) override { observer_ = &observer; }
  std::string remote_address() const override { return socket_->remote_address(); }
  PeerState peer_state() override { return socket_->peer_state(); }

  std::string_view input() const override { return std::string_view(plain_).substr(consumed_); }
  void consume(std::size_t bytes) override { consumed_ += bytes; }

  void read_more() override { socket_->read_more(); }

  // Bytes count as written only once their records have left, so that a caller who closes after its
  // last write loses nothing. Until then it offers the same bytes again.
  std::optional<std::size_t> write(std::span<const std::string_view> pieces) override {
    if (outbox_.unsent() > 0) return 0;
    if (encrypted_ahead_ > 0) return std::exchange(encrypted_ahead_, 0);
    static thread_local std::string gathered;
    gathered.clear();
    for (const std::string_view piece : pieces) {
      gathered += piece.substr(0, most_encrypted_at_once - gathered.size());
    }
    if (gathered.empty()) return 0;
    std::size_t written = 0;
    ERR_clear_error();
    if (SSL_write_ex(ssl_.get(), gathered.data(), gathered.size(), &written) != 1 ||
        !send_records()) {
      return std::nullopt;
    }
    if (outbox_.unsent() > 0) encrypted_ahead_ = std::exchange(written, 0);
    return written;
  }

  void await_writable() override {
    awaits_writable_ = true;
    socket_->await_writable();
  }

  void end_output() override {
    SSL_shutdown(ssl_.get());
    if (send_records() && outbox_.unsent() == 0) socket_->end_output();
  }

  void close() override {
    observer_ = nullptr;
    if (SSL_is_init_finished(ssl_.get()) != 0 && !has_failed_) {
      SSL_shutdown(ssl_.get());
      send_records();
    }
    socket_->close();
  }

 private:
  static TlsSocket& of(BIO* wire) { return *static_cast<TlsSocket*>(BIO_get_data(wire)); }

  static int read_wire(BIO* wire, char* room, std::size_t size, std::size_t* read) {
    Socket& socket = *of(wire).socket_;
    *read = socket.input().copy(room, size);
    socket.consume(*read);
    BIO_clear_retry_flags(wire);
    if (*read == 0) BIO_set_retry_read(wire);
    return *read > 0;
  }

  static int write_wire(BIO* wire, const char* bytes, std::size_t size, std::size_t* written) {
    of(wire).records_.append(bytes, size);
    *written = size;
    return 1;
  }

  bool send_records() { return records_.empty() || outbox_.send(std::exchange(records_, {})); }

  void on_input() override {
    plain_.erase(0, std::exchange(consumed_, 0));
    if (plain_.empty() && plain_.capacity() > record_bytes) plain_.shrink_to_fit();
    const std::size_t before = plain_.size();
    std::array<char, record_bytes> chunk;
    ERR_clear_error();
    for (std::size_t size = 0; SSL_read_ex(ssl_.get(), chunk.data(), chunk.size(), &size) == 1;) {
      plain_.append(chunk.data(), size);
    }
    const int cause = SSL_get_error(ssl_.get(), 0);
    has_failed_ = cause != SSL_ERROR_WANT_READ && cause != SSL_ERROR_ZERO_RETURN;
    // A peer that asks for new keys without reading the answers must not fill the memory.
    const bool stands =
        send_records() && !has_failed_ && outbox_.unsent() < 4 * most_encrypted_at_once;
    if (stands && plain_.size() > before) {
      observer_->on_input();
    } else if (stands && cause == SSL_ERROR_WANT_READ) {
      socket_->read_more();
    } else {
      observer_->on_input_end();
    }
  }

  void on_input_end() override { observer_->on_input_end(); }

  void on_writable() override {
    if (!outbox_.flush()) {
      observer_->on_input_end();
    } else if (outbox_.unsent() == 0 && std::exchange(awaits_writable_, false)) {
      observer_->on_writable();
    }
  }

  std::shared_ptr<Socket> socket_;
  Outbox outbox_{*socket_};
  SslSession ssl_;
  Socket::Observer* observer_ = nullptr;
  std::string plain_;
  std::size_t consumed_ = 0;
  std::string records_;
  std::size_t encrypted_ahead_ = 0;
  bool awaits_writable_ = false;
  bool has_failed_ = false;
};

class OpenSslTls final : public Tls {
 public:
  explicit OpenSslTls(SslContext context) : context_(std::move(context)) {}

  std::shared_ptr<Socket> secure(std::shared_ptr<Socket> socket) const override {
    SslSession ssl(SSL_new(context_.get()), SSL_free);
    BIO* wire = ssl ? BIO_new(TlsSocket::wire_method()) : nullptr;
    if (wire == nullptr) return nullptr;
    BIO_set_init(wire, 1);
    return std::make_shared<TlsSocket>(std::move(socket), std::move(ssl), wire);
  }

 private:
  SslContext context_;
};

int choose_protocol(SSL* /*ssl*/, const unsigned char** chosen, unsigned char* chosen_size,
                    const unsigned char* offered, unsigned offered_size, void* /*argument*/) {
  constexpr std::string_view ours = "\x02h2\x08http/1.1";
  const int outcome = SSL_select_next_proto(const_cast<unsigned char**>(chosen), chosen_size,
                                            reinterpret_cast<const unsigned char*>(ours.data()),
                                            ours.size(), offered, offered_size);
  return outcome == OPENSSL_NPN_NEGOTIATED ? SSL_TLSEXT_ERR_OK : SSL_TLSEXT_ERR_NOACK;
}

Error unusable(std::string_view what, const std::filesystem::path& file) {
  const unsigned long code = ERR_get_error();
  const char* reason = ERR_reason_error_string(code);
  const std::string cause = ERR_SYSTEM_ERROR(code)
                                ? std::generic_category().message(ERR_GET_REASON(code))
                                : std::string(reason != nullptr ? reason : "unknown");
  return invalid(fmt::format("Cannot use {} as {}: {}", file.string(), what, cause));
}

}  // namespace

Result<std::shared_ptr<const Tls>> Tls::load(const std::filesystem::path& certificate,
                                             const std::filesystem::path& key) {
  ERR_clear_error();
  SslContext owned(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  SSL_CTX* context = owned.get();
  if (context == nullptr) return Error{Errc::unavailable, "There is no memory for TLS"};
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS);
  SSL_CTX_set_read_ahead(context, 1);
  // Sessions resume by tickets, which cost no memory here.
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  // For TLS 1.2: those that HTTP/2 allows.
  SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM:ECDHE+CHACHA20");
  SSL_CTX_set_alpn_select_cb(context, choose_protocol, nullptr);
  // Otherwise it would ask a terminal for the pass phrase.
  SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return -1; });

  if (SSL_CTX_use_certificate_chain_file(context, certificate.c_str()) != 1) {
    return unusable("a certificate in PEM", certificate);
  }
  if (SSL_CTX_use_PrivateKey_file(context, key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context) != 1) {
    return unusable("that certificate's key, in PEM with no pass phrase", key);
  }
  return std::shared_ptr<const Tls>(std::make_shared<OpenSslTls>(std::move(owned)));
}

}  // namespace owl::http
