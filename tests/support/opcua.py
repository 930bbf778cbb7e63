"""A real OPC UA server, asyncua's, on a free loopback port. It takes only secure sessions."""

from datetime import UTC, datetime
from ipaddress import ip_address

from asyncua import Server, ua
from asyncua.common.utils import ServiceError
from asyncua.crypto import cert_gen
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.history import HistoryDict
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from tests.support.background import Background
from tests.support.haystack import PASSWORD, SIGN_IN, USER
from tests.support.parts import reserve_port

NAMESPACE = "urn:plant"
_URI = "urn:plant:server"


def node(name):
    return f"nsu={NAMESPACE};s={name}"


class OpcUaServer(Background):
    def __init__(self):
        self.port, self._reserved, self._server = 0, None, None
        self.history = HistoryDict(max_history_data_response_size=500)
        self.trusts_clients = True
        self._key = cert_gen.generate_private_key()
        names = [x509.UniformResourceIdentifier(_URI), x509.IPAddress(ip_address("127.0.0.1"))]
        self.certificate = cert_gen.generate_self_signed_app_certificate(
            self._key, "Plant server", {}, names, [ExtendedKeyUsageOID.SERVER_AUTH]
        )
        self.fingerprint = self.certificate.fingerprint(hashes.SHA256()).hex()

    @property
    def url(self):
        return f"opc.tcp://127.0.0.1:{self.port}"

    def keys(self, folder, sign_in=SIGN_IN, trust=None):
        """Of a source's table."""
        trust = f'fingerprint = "{self.fingerprint}"' if trust is None else trust
        files = f'cert_file = "{folder}/client.der"\nkey_file = "{folder}/client.key"'
        return f'kind = "opcua"\nurl = "{self.url}"\n{sign_in}\n{trust}\n{files}\n'

    def get_user(self, iserver, username=None, password=None, certificate=None):
        return User(UserRole.User) if (username, password) == (USER, PASSWORD) else None

    async def _validate(self, *_):
        if not self.trusts_clients:
            raise ServiceError(ua.StatusCodes.BadCertificateUntrusted)

    async def _create(self):
        server = self._server = Server(user_manager=self)
        server.iserver.history_manager.set_storage(self.history)
        await server.init()
        await server.set_application_uri(_URI)
        server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
        await server.load_certificate(self.certificate.public_bytes(serialization.Encoding.DER))
        await server.load_private_key(cert_gen.dump_private_key_as_pem(self._key), format="pem")
        server.set_certificate_validator(self._validate)
        self._index = await server.register_namespace(NAMESPACE)
        self._folders = {(): server.nodes.objects}

    async def open(self):
        if self._reserved:
            self._reserved.close()
        else:
            await self._create()
        self._server.set_endpoint(self.url)
        await self._server.start()
        self.port = self._server.bserver.port

    async def close(self):
        """Keeps the port, since a client may go on calling it."""
        await self._server.stop()
        self._reserved = reserve_port(self.port)

    def __exit__(self, *error):
        super().__exit__(*error)
        self._reserved.close()

    def add(self, path, value=0.0, unit=None, code="", logged=True):
        """A variable whose id is its path, such as "Plant/CH-1/kW"."""
        self.call(self._add(path, value, unit, code, logged))
        return node(path)

    async def _add(self, path, value, unit, code, logged):
        *folders, name = path.split("/")
        for depth in range(1, len(folders) + 1):
            if (key := tuple(folders[:depth])) not in self._folders:
                folder_id = ua.NodeId("/".join(key), self._index)
                self._folders[key] = await self._folders[key[:-1]].add_folder(folder_id, key[-1])
        parent = self._folders[tuple(folders)]
        variable = await parent.add_variable(ua.NodeId(path, self._index), name, value)
        if unit or code:
            information = ua.EUInformation(
                UnitId=int.from_bytes(code.encode()), DisplayName=ua.LocalizedText(unit)
            )
            unit_id = ua.NodeId(f"{path}.unit", self._index)
            await variable.add_property(unit_id, "0:EngineeringUnits", information)
        if logged:
            await variable.set_attr_bit(ua.AttributeIds.AccessLevel, ua.AccessLevel.HistoryRead)
            await self.history.new_historized_node(variable.nodeid, None)

    def write(self, readings, publish=True):
        """Log each (path, time in ms, value[, status]), and make it the current value."""
        self.call(self._write(readings, publish))

    async def _write(self, readings, publish):
        for path, time_ms, value, *status in readings:
            node_id = ua.NodeId(path, self._index)
            data = ua.DataValue(
                ua.Variant(float(value), ua.VariantType.Double),
                ua.StatusCode(*status),
                SourceTimestamp=datetime.fromtimestamp(time_ms / 1000, UTC),
            )
            await self.history.save_node_value(node_id, data)
            if publish:
                await self._server.write_attribute_value(node_id, data)
